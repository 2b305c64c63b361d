.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public sealed E extends [mscorlib]System.Enum { .field public specialname rtspecialname uint8 value__ }
.class public B extends [mscorlib]System.Object  {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(object, object, object) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(object, object, object) = (01 00 55 01 45 07 50 01 42 1d 08 01 00 00 00 09 00 00 00 00 00)
 }
