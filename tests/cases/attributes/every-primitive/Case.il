.assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }
.assembly Case {  }
.class public A extends [mscorlib]System.Attribute  { .method public specialname rtspecialname instance void .ctor(bool, char, int8, uint8, int16, uint16, int32, uint32, int64, uint64, float32, float64) { ret }
 }
.class public Target extends [mscorlib]System.Object  { .custom instance void A::.ctor(bool, char, int8, uint8, int16, uint16, int32, uint32, int64, uint64, float32, float64) = (01 00 01 41 00 ff ff 01 00 02 00 03 00 00 00 04 00 00 00 05 00 00 00 00 00 00 00 06 00 00 00 00 00 00 00 00 00 c0 7f 00 00 00 00 00 00 f0 3f 00 00)
 }
