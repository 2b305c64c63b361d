.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Lib {  }
.class public L extends [mscorlib]System.Attribute  { .method public static void Make() { ret } }
