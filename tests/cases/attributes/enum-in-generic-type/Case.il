.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public G`1<T> extends [mscorlib]System.Object  { .class nested public sealed E<T> extends [mscorlib]System.Enum { .field public specialname rtspecialname int16 value__ }
 }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(valuetype G`1/E<int32>) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(valuetype G`1/E<int32>) = (01 00 01 00 00 00)
 }
