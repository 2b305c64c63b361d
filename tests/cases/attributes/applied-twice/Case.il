.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public Target2 extends [mscorlib]System.Object  { .custom instance void A::.ctor() = (01 00 00 00)
.custom instance void A::.ctor() = (01 00 00 00)
 }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
.custom instance void [mscorlib]System.AttributeUsageAttribute::.ctor(valuetype [mscorlib]System.AttributeTargets) = (01 00 ff 7f 00 00 00 00)
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor() = (01 00 00 00)
 }
