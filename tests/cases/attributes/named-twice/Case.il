.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
.field public bool F
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor() = (01 00 02 00 53 02 01 46 01 53 02 01 46 00)
 }
