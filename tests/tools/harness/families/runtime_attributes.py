"""Families with a method whose attribute the runtime acts on. The probe has it compile that method."""

from harness.families.family import WITHOUT_BODY, Family, chance, declare, rng
from harness.families.layout import FRAMEWORK, NUMBERS
from harness.il import attribute, text

SERVICES = "[System.Runtime]System.Runtime.CompilerServices"
PREPARE = "call void $CS.RuntimeHelpers::PrepareMethod(valuetype [mscorlib]System.RuntimeMethodHandle)"


def prepared(result: str, parameters: str, is_static: bool, body: str, implementation: str = "") -> Family:
    """The class C with the method M, and the probe."""
    instance, access = ("", "static") if is_static else ("instance", "")
    method = f".method public {access} {result} M({parameters}) {implementation} {{ {body} }}\n"
    probe = f"ldtoken method {instance} {result} #C::M({parameters}) {PREPARE}"
    return [declare("C", "public", "$Object", method), ("Probe", probe)]


def callbacks() -> Family:
    """UnmanagedCallersOnly on methods that take and return numbers, objects and structs of both."""
    kinds = [*NUMBERS, *FRAMEWORK, "string", "valuetype [System.Runtime]System.Int128"]
    family = [declare("LG`1", "public sealed sequential", "$Value", ".field public !0 V\n", params="<T>")]
    kinds += ["valuetype #LG`1<int32>"]
    for name in ("LA", "LB"):
        marshalled = [
            f"marshal({native}) {kind}" for native in ("int16", "int32") for kind in ("char", "int32", "bool")
        ]
        fields = [rng.choice(marshalled if chance(0.15) else kinds) for _ in range(rng.randint(0, 2))]
        flags = rng.choice(["sequential"] * 4 + ["sequential unicode"] * 2 + ["auto"])
        body = "".join(f".field public {kind} V{index}\n" for index, kind in enumerate(fields))
        family.append(declare(name, f"public sealed {flags}", "$Value", body))
        kinds += [f"valuetype #{name}"] * 10
    result, parameter = rng.choice(kinds) if chance(0.2) else "void", rng.choice([*kinds, "int32&", "int32[]"])
    mark = attribute(
        "[System.Runtime.InteropServices]System.Runtime.InteropServices.UnmanagedCallersOnlyAttribute::.ctor()"
    )
    return family + prepared(result, parameter, chance(0.95), f"{mark} ldnull throw")


def accessors() -> Family:
    """UnsafeAccessor for a private member, with a kind, name, owner or signature that may be off."""

    def mostly(usual: str, *others: str) -> str:
        return usual if chance(0.88) else rng.choice(others)

    kinds = ["int32", "string", "class #LB", "int32[]", "int32 modopt($CS.IsLong)"]
    kind, held, is_struct = rng.randrange(5), rng.choice(kinds), chance(0.3)
    static = mostly("static" * (kind in (2, 4)), "static", "")
    member = [
        f".method private specialname rtspecialname instance void .ctor({held}) {{ ret }}\n",
        f".method private {static} void Use({held}) {{ ret }}\n",
        f".field private {static} {held} Use\n",
    ][(kind + 1) // 2]
    in_base = not is_struct and chance(0.1)
    flags, base = ("public sealed sequential", "$Value") if is_struct else ("public", "#LB")
    target, named = f"{'valuetype' if is_struct else 'class'} #LT", mostly(held, *kinds)
    first = mostly(target + "&" * is_struct, target, target + "&", target + "*")
    result, parameters = [
        (mostly(target, "void", target + "&"), named),
        (mostly("void", "int32"), f"{first}, {named}"),
        (mostly(named + "&", named), mostly(first, "", f"{first}, int32")),
    ][(kind + 1) // 2]
    name = mostly("Use" if kind else "", "use", "")
    blob = f"0100 {kind if chance(0.97) else 5:02x}000000 " + (
        f"0100 540e {text('Name')} {text(name)}" if name else "0000"
    )
    mark = attribute(f"{SERVICES}.UnsafeAccessorAttribute::.ctor(valuetype {SERVICES}.UnsafeAccessorKind)", blob)
    return [
        declare("LB", "public", "$Object", member * in_base),
        declare("LT", flags, base, member * (not in_base)),
        *prepared(result, parameters, chance(0.95), mark, WITHOUT_BODY),
    ]
