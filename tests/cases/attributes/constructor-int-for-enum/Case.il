.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly extern Lib {}
.assembly Case {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void [Lib]L::.ctor(int32) = (01 00 04 00 00 00 00 00)
 }
