.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public sealed E extends [mscorlib]System.Enum { .field public specialname rtspecialname int16 value__ }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
.field public object F
.method public  specialname instance string[] get_P() { ldnull throw }
.method public  specialname instance void set_P(string[]) { ret }
.property instance string[] P() { .get instance string[] A::get_P() .set instance void A::set_P(string[]) }
.field public valuetype E G
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor() = (01 00 03 00 53 51 01 46 08 2a 00 00 00 54 1d 0e 01 50 01 00 00 00 01 78 53 55 01 45 01 47 01 00)
 }
