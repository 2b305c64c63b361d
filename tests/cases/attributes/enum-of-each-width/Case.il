.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public sealed E1 extends [mscorlib]System.Enum { .field public specialname rtspecialname int8 value__ }
.class public sealed E2 extends [mscorlib]System.Enum { .field public specialname rtspecialname uint16 value__ }
.class public sealed E8 extends [mscorlib]System.Enum { .field public specialname rtspecialname int64 value__ }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(valuetype E1, valuetype E2, valuetype E8) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(valuetype E1, valuetype E2, valuetype E8) = (01 00 01 02 00 03 00 00 00 00 00 00 00 00 00)
 }
