"""Families whose fields may not be laid out."""

from harness.families.family import Family, chance, declare, rng

BYREF_LIKE = ".custom instance void $CS.IsByRefLikeAttribute::.ctor() = (01 00 00 00)\n"


def layout() -> Family:
    """Explicit offsets over references, numbers and nested structs, and byref-like fields."""
    plain = ["int8", "int32", "int64", "object", "string", "int32[]", "native int"]
    inner = "".join(f".field public {rng.choice(plain)} V{index}\n" for index in range(rng.randint(1, 2)))
    family = [declare("LS", "public sealed sequential", "$Value", BYREF_LIKE * chance(0.1) + inner)]
    kinds = [
        *plain,
        "valuetype #LS",
        "valuetype #LS",
        "valuetype [mscorlib]System.Guid",
        "valuetype [mscorlib]System.DayOfWeek",
    ]
    fields = "".join(
        f".field [{rng.choice([0, 0, 8, 8, 16, 24, 32, 4, 12])}] public {rng.choice(kinds)} V{index}\n"
        for index in range(rng.randint(1, 3))
    )
    if chance(0.7):
        return [*family, declare("U", "public sealed explicit", "$Value", BYREF_LIKE * chance(0.2) + fields)]
    return [*family, declare("U", "public explicit", "$Object", fields)]
