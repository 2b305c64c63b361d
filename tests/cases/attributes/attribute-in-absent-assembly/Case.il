.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly extern Absent {}
.assembly Case {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void [Absent]L::.ctor() = (01 00 01 00 54 08 01 50 01 00 00 00)
 }
