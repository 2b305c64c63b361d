.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public sealed E extends [mscorlib]System.Enum { .field public specialname rtspecialname int32 value__ }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(valuetype E) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(valuetype E) = (01 00 55 01 45 02 00 00 00 00 00)
 }
