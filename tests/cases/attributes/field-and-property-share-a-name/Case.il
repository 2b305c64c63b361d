.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
.field public bool P
.method public  specialname instance int32 get_P() { ldnull throw }
.method public  specialname instance void set_P(int32) { ret }
.property instance int32 P() { .get instance int32 A::get_P() .set instance void A::set_P(int32) }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor() = (01 00 02 00 53 02 01 50 01 54 08 01 50 01 00 00 00)
 }
