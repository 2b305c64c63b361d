.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(object) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(object) = (01 00 51 08 01 00 00 00 00 00)
 }
