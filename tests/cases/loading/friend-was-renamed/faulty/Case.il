.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly extern Lib {}
.assembly Case {  }
.class public Probe extends [mscorlib]System.Object  { .method public static void Run() { .maxstack 8 call void [Lib]L::Send() ret } }
