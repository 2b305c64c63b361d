.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.assembly extern System.Runtime.InteropServices { .publickeytoken = (B0 3F 5F 7F 11 D5 0A 3A) .ver 8:0:0:0 }
.class public C extends [mscorlib]System.Object  { .method public static void OnEvent(native int) { .custom instance void [System.Runtime.InteropServices]System.Runtime.InteropServices.UnmanagedCallersOnlyAttribute::.ctor() = (01 00 00 00)
 ret } }
.class public Probe extends [mscorlib]System.Object  { .method public static void Run() { .maxstack 8 ldtoken method void C::OnEvent(native int) call void [mscorlib]System.Runtime.CompilerServices.RuntimeHelpers::PrepareMethod(valuetype [mscorlib]System.RuntimeMethodHandle) ret } }
