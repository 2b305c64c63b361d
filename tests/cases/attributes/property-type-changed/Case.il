.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
.method public  specialname instance int64 get_P() { ldnull throw }
.method public  specialname instance void set_P(int64) { ret }
.property instance int64 P() { .get instance int64 A::get_P() .set instance void A::set_P(int64) }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor() = (01 00 01 00 54 08 01 50 01 00 00 00)
 }
