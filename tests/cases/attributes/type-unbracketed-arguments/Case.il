.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public G`2<K,V> extends [mscorlib]System.Object  {  }
.class public B extends [mscorlib]System.Object  {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(class [mscorlib]System.Type) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(class [mscorlib]System.Type) = (01 00 0d 47 60 32 5b 42 2c 42 5b 5d 5d 5b 2c 5d 00 00)
 }
