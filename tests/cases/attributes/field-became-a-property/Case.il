.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
.method public  specialname instance bool get_P() { ldnull throw }
.method public  specialname instance void set_P(bool) { ret }
.property instance bool P() { .get instance bool A::get_P() .set instance void A::set_P(bool) }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor() = (01 00 01 00 53 02 01 50 01)
 }
