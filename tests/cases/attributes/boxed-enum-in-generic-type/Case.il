.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public G`1<T> extends [mscorlib]System.Object  { .class nested public sealed E<T> extends [mscorlib]System.Enum { .field public specialname rtspecialname int16 value__ }
 }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(object) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(object) = (01 00 55 62 47 60 31 2b 45 5b 5b 53 79 73 74 65 6d 2e 49 6e 74 33 32 2c 20 6d 73 63 6f 72 6c 69 62 2c 20 56 65 72 73 69 6f 6e 3d 34 2e 30 2e 30 2e 30 2c 20 43 75 6c 74 75 72 65 3d 6e 65 75 74 72 61 6c 2c 20 50 75 62 6c 69 63 4b 65 79 54 6f 6b 65 6e 3d 62 37 37 61 35 63 35 36 31 39 33 34 65 30 38 39 5d 5d 01 00 00 00)
 }
