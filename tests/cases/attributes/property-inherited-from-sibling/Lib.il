.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Lib {  }
.class public L extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
.method public  specialname instance int32 get_P() { ldnull throw }
.method public  specialname instance void set_P(int32) { ret }
.property instance int32 P() { .get instance int32 L::get_P() .set instance void L::set_P(int32) }
 }
