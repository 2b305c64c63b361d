.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public GA`1<T> extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(!0) { ret }
 }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor() { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void class GA`1<int64>::.ctor(!0) = (01 00 07 00 00 00 00 00 00 00 00 00)
 }
