.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public Base extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
.method public virtual newslot specialname instance int32 get_P() { ldnull throw }
.method public virtual newslot specialname instance void set_P(int32) { ret }
.property instance int32 P() { .get instance int32 Base::get_P() .set instance void Base::set_P(int32) }
 }
.class public A extends Base  { .method public specialname rtspecialname instance void .ctor() { ret }
.method public virtual specialname instance int32 get_P() { ldnull throw }
.property instance int32 P() { .get instance int32 A::get_P()  }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor() = (01 00 01 00 54 08 01 50 02 00 00 00)
 }
