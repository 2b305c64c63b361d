"""Families whose overrides change the return type, and whose explicit overrides tie slots to each other."""

from harness.families.family import Family, chance, declare, rng
from harness.families.hierarchy import method, overriding

PRESERVE = ".custom instance void [System.Runtime]System.Runtime.CompilerServices.PreserveBaseOverridesAttribute::.ctor() = (01 00 00 00)\n"
ENUMERABLE = "class [mscorlib]System.Collections.Generic.IEnumerable`1"

# In each ladder most types are compatible with those before them.
LADDERS = [
    ["object", "class #LI", "class #LX", "class #LY"],
    ["object", f"{ENUMERABLE}<object>", f"{ENUMERABLE}<class #LX>", "class #LX[]", "class #LY[]"],
    ["object", "class [mscorlib]System.Array", "object[]", "!0[]"],
    ["object", "class #LX", "!0"],
    ["object", "class #LI", "valuetype #LS"],
    ["int32[]", "uint32[]", "int64[]"],
    ["int8&", "uint8&", "bool&", "int16&", "class #LX&", "class #LY&"],
    ["int32*", "uint32*", "valuetype [mscorlib]System.DayOfWeek*", "void*"],
    ["valuetype [mscorlib]System.Nullable`1<int32>", "int32", "uint32", "valuetype [mscorlib]System.DayOfWeek", "void"],
    ["string", "string modopt($CS.IsLong)"],
]


def covariance() -> Family:
    """A chain of classes, each of which overrides some `Get` of a base, by name or explicitly."""
    family = [
        declare("LI", "interface abstract public", ""),
        declare("LX", "public", "$Object", "", ["#LI"]),
        declare("LY", "public", "#LX"),
        declare("LS", "public sealed", "$Value", ".field public int32 V\n", ["#LI"]),
    ]
    ladder = rng.choice(LADDERS + LADDERS[:2] * 2)
    is_generic = any("!0" in each for each in ladder)
    params = f"<{rng.choice(['', 'class', '(#LX)', '(#LY)', '(#LI)'])} T>" * is_generic
    base, step, preserves, has_abstract = "$Object", 0, chance(0.6), False
    inherited: list[tuple[str, str]] = []
    for stem in ["LA", *[name for name in ("LB", "LC", "A") if chance(0.6)], "B"]:
        is_abstract = stem != "B" and chance(0.6)
        step = min(step + rng.choice([0, 1, 1]), len(ladder) - 1) if chance(0.93) else rng.randrange(len(ladder))
        signature = f"{ladder[step]} {rng.choice(['Get', 'Get', 'Other'])}()"
        flags = "public virtual" + " abstract" * (is_abstract and chance(0.6))
        overrides = ""
        if inherited and chance(0.8):
            flags += " newslot" * chance(0.8)
            # Whether the attribute fills an abstract slot for a derived class depends on which type is loaded first.
            may_skip = stem == "B" or not (preserves and has_abstract)
            older = inherited if may_skip else inherited[-1:]
            chosen = [inherited[-1] if chance(0.6) else rng.choice(older) for _ in range(rng.choice([1, 1, 2]))]
            overrides = "\n".join(overriding(*each) for each in dict.fromkeys(chosen)) + "\n" + PRESERVE * preserves
        elif inherited and chance(0.5):
            signature = rng.choice(inherited)[1]
        name = stem + "`1" * is_generic
        family.append(
            declare(name, "public" + " abstract" * is_abstract, base, method(flags, signature, overrides), [], params)
        )
        base = f"class #{name}<!0>" if is_generic else f"#{name}"
        has_abstract |= "abstract" in flags
        inherited.append((base, signature))
    return family
