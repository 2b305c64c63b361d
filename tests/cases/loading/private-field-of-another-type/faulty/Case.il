.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public C extends [mscorlib]System.Object  { .field private static int32 Secret }
.class public Probe extends [mscorlib]System.Object  { .method public static void Run() { .maxstack 8 ldsfld int32 C::Secret pop ret } }
