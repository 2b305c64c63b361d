"""Families whose fields may not be laid out."""

from harness.families.family import Family, chance, declare, rng
from harness.il import attribute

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


NUMBERS = ["int8", "int8", "bool", "char", "int16", "int32", "int64", "float64", "native int", "int32*"]
FRAMEWORK = [
    f"valuetype [mscorlib]System.{name}" for name in ("Guid", "Decimal", "DateTime", "DayOfWeek", "Nullable`1<int16>")
]


def inline_array(length: int) -> str:
    blob = f"0100 {length.to_bytes(4, 'little', signed=True).hex()} 0000"
    return attribute("[System.Runtime]System.Runtime.CompilerServices.InlineArrayAttribute::.ctor(int32)", blob)


def fields_of(arrangement: str, kinds: list[str], count: int, offsets: list[int]) -> str:
    """Fields, with offsets if the layout is explicit, and now and then a packing or a size."""
    sizes = f".pack {rng.choice([1, 2, 4, 16])}\n" * chance(0.2) + f".size {rng.randint(1, 40)}\n" * chance(0.15)
    places = [f"[{offset}]" * (arrangement == "explicit") for offset in rng.sample(offsets, count)]
    return sizes + "".join(
        f".field {place} public {rng.choice(kinds)} V{index}\n" for index, place in enumerate(places)
    )


def nested_layouts() -> Family:
    """Structs in structs, of every layout, with a reference or a number right where the outermost may end."""
    is_ref_struct, has_references = chance(0.15), chance(0.5)
    kinds = NUMBERS + FRAMEWORK + ["object"] * 4 * has_references + ["int32&"] * 4 * is_ref_struct
    kinds += ["valuetype [System.Runtime]System.Int128"]
    family = [
        declare(
            "LP`2", "public sealed sequential", "$Value", ".field public !0 A\n.field public !1 B\n", params="<T, U>"
        )
    ]
    kinds += [
        f"valuetype #LP`2<{rng.choice(['int8', 'int64'])}, {rng.choice(['int16', 'string' if has_references else 'int8'])}>"
    ]
    for name in ("LA", "LB"):
        arrangement = rng.choice(["sequential", "sequential", "auto", "explicit"])
        is_array = arrangement != "explicit" and not is_ref_struct and chance(0.15)
        body = fields_of(arrangement, kinds, 1 if is_array else rng.randint(0, 3), [0, 16, 32, 8, 3])
        # .NET 8 and 9 take the size of a small inline array with automatic layout for its alignment, and refuse 3.
        marks = (
            BYREF_LIKE * is_ref_struct
            + inline_array(rng.choice([1, 2, 4, 8 if arrangement == "auto" else 3])) * is_array
        )
        family.append(declare(name, f"public sealed {arrangement}", "$Value", marks + body))
        kinds += [f"valuetype #{name}"] * 6
    if has_references or is_ref_struct:
        other = rng.choice(["object", "int8", "int32&" if is_ref_struct else "object"])
        fields = f".field [0] public valuetype #LB S\n.field [{8 * rng.randint(0, 5)}] public {other} R\n"
    else:
        fields = f".field [{64 - rng.choice([rng.randint(1, 12), rng.randint(1, 48)])}] public valuetype #LB S\n.field [64] public object R\n"
    return [*family, declare("U", "public sealed explicit", "$Value", BYREF_LIKE * is_ref_struct + fields)]


def inherited_layouts() -> Family:
    """Classes with a layout, the last of which has a reference at an offset that counts from the end of its bases."""
    family, base = [], "$Object"
    for name in ("LA", "LB", "C")[rng.randint(0, 2) :]:
        arrangement = rng.choice(["sequential"] * 9 + ["explicit"] * 6 + ["auto"])
        kinds = NUMBERS + ["int32", "int64"] * 3 + ["object"] * (1 if arrangement == "explicit" else 3)
        body = fields_of(arrangement, kinds, rng.randint(0, 3), [0, 8, 16, 24, 32])
        family.append(declare(name, f"public {arrangement}", base, body))
        base = f"#{name}"
    return [
        *family,
        declare("D", "public explicit", base, f".field [{rng.choice([0, 0, 4, 4, 6, 7])}] public object R\n"),
    ]


def odd_layouts() -> Family:
    """Packings, offsets, sizes and inline arrays at and beyond their limits, and ref structs in odd places."""
    is_struct, is_generic = chance(0.7), chance(0.15)
    arrangement = rng.choice(["sequential", "sequential", "auto", "explicit"])
    body = f".pack {rng.choice([0, 1, 8, 128, 3, 24, 256])}\n" * chance(0.3) + BYREF_LIKE * chance(0.3)
    is_array = is_struct and chance(0.3)
    body += inline_array(rng.choice([-1, 0, 1, 4, 4, 2000, 2**24, 2**27])) * is_array
    kinds = ["int8", "int32", "int64", "valuetype #LS", "valuetype #LS[]", "static valuetype #LS", "static int32"]
    for index in range(rng.choice([0, 1, 1, 1, 2])):
        offset = f"[{rng.choice([0, 0, 8, 8, 2**27 - 7, 2**27 - 6])}]" * (arrangement == "explicit" and chance(0.9))
        body += f".field {offset} public {rng.choice(kinds)} V{index}\n"
    # .NET 8 loads an inline array of more than 4 GiB, with a size that has wrapped around. That is an error here.
    inner = rng.choice(["", "", BYREF_LIKE, f".size {rng.choice([65535, 65536, 2**27])}\n" * (not is_array)])
    flags, base = (f"public sealed {arrangement}", "$Value") if is_struct else (f"public {arrangement}", "$Object")
    return [
        declare("LS", "public sealed sequential", "$Value", inner),
        declare("U`1" if is_generic else "U", flags, base, body, params="<T>" * is_generic),
        # The runtime lays out only the instances of a generic type.
        declare(
            "C",
            "public",
            "$Object",
            f".field public {'valuetype' if is_struct else 'class'} #U`1<int8>* V\n" * is_generic,
        ),
    ]


def recursive_structs() -> Family:
    """A struct that names itself, or two that name each other: in instance and static fields, and as type arguments."""

    def kind(name: str, depth: int) -> str:
        if depth and chance(0.5):
            holders = ["valuetype #LCell`1<{}>", "valuetype #LList`1<{}>", "valuetype #LList`1<{}>", "{}[]"]
            return rng.choice(holders).format(kind(name, depth - 1))
        return f"valuetype #{name}" if chance(0.7) else "int32"

    def fields(name: str) -> str:
        kinds = ["static " * chance(0.3) + kind(name, 2) for _ in range(rng.randint(0, 2))]
        return "".join(f".field public {kind} V{index}\n" for index, kind in enumerate(kinds))

    # Not both at once: .NET 8 and 9 can crash on a struct that holds another which is its own field's argument.
    is_alone = chance(0.5)
    return [
        declare("LCell`1", "public sealed sequential", "$Value", ".field public !0 V\n", params="<T>"),
        declare("LList`1", "public sealed sequential", "$Value", ".field public !0[] V\n", params="<T>"),
        declare("A", "public sealed sequential", "$Value", fields("A" if is_alone else "B"), ["#I"] * chance(0.2)),
        declare("B", "public sealed sequential", "$Value", "" if is_alone else fields("A")),
        declare("I", "interface abstract public", "", f".field public static {kind('A', 1 - is_alone)} V\n"),
    ]
