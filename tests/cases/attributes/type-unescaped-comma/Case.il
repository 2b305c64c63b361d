.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public C extends [mscorlib]System.Object  { .class nested private '<I<K,V>-M>d__0' extends [mscorlib]System.Object  {  }
 }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(class [mscorlib]System.Type) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(class [mscorlib]System.Type) = (01 00 10 43 2b 3c 49 3c 4b 2c 56 3e 2d 4d 3e 64 5f 5f 30 00 00)
 }
