"""Families that use a member of a library."""

from harness.families.family import Family, chance, declare, rng


def links() -> Family:
    """A use of one member, and a library in which it may have changed its type, owner or access."""
    kinds = [
        "int32",
        "int64",
        "string",
        "object",
        "string[]",
        "class #LX",
        "int32 modopt($CS.IsLong)",
        "class #LY`1<string>",
        "class #LY`1<object>",
    ]
    used = rng.choice(kinds)
    kind = used if chance(0.8) else rng.choice(kinds)
    access = rng.choice(["public"] * 8 + ["family", "assembly", "famorassem", "famandassem", "private"])
    name = "Use" if chance(0.92) else "use"
    value = "ldc.i8 0" if used == "int64" else "ldc.i4.0" if used.startswith("int32") else "ldnull"
    member, use = rng.choice(
        [
            (f".method {access} static void {name}({kind}) {{ ret }}\n", f"{value} call void #LC::Use({used})"),
            (f".field {access} static {kind} {name}\n", f"ldsfld {used} #LC::Use pop"),
            (
                f".method {access} specialname rtspecialname instance void .ctor({kind}) {{ ret }}\n",
                f"{value} newobj instance void #LC::.ctor({used}) pop",
            ),
        ]
    )
    in_base = chance(0.25)
    return [
        declare("LX", "public", "$Object"),
        declare("LY`1", "public", "$Object", params="<T>"),
        declare("LB", "public", "$Object", member * in_base),
        declare("LC", "public" if chance(0.92) else "private", "#LB", member * (not in_base)),
        ("Probe", use),
    ]
