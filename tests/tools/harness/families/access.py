"""Families in which code, anywhere among nested and derived types, uses what may be closed to it."""

from harness.families.family import Family, chance, declare, rng

MEMBER = ["public", "family", "assembly", "famorassem", "famandassem", "private"]
NESTED = ["public"] * 4 + MEMBER[1:]


def nested(name: str, body: str, base: str = "$Object", access: str = "public") -> str:
    return f".class nested {access} {name} extends {base} {{\n{body}}}\n"


def members() -> str:
    return (
        f".method {rng.choice(MEMBER)} static void M() {{ ret }}\n"
        f".method {rng.choice(MEMBER)} static void G<T>() {{ ret }}\n"
        f".field {rng.choice(MEMBER)} static int32 F\n"
    )


def access() -> Family:
    """One use of a member or a nested type, by a stranger, a derived type, a type nested in one, or the owner."""
    home = rng.choice(["L", "L", "X"])
    owner, heir, interface = f"#{home}O", f"#{home}D", f"#{home}I"
    inner = nested("N", members() + nested("N", members(), access=rng.choice(NESTED)), access=rng.choice(NESTED))
    named = rng.choice([owner, owner, f"{owner}/N", f"{owner}/N/N", interface])
    argument = rng.choice(["int32", "int32", f"class {owner}/N", f"class {owner}/N/N[]"])
    # Only a reference from another assembly can name an inherited method by the derived type.
    through = heir if home == "L" and named == owner and chance(0.4) else named
    use = rng.choice(
        [
            f"call void {through}::M()",
            f"ldftn void {through}::M() pop",
            f"call void {through}::G<{argument}>()",
            f"call void class #{home}G`1<{argument}>::M()",
            f"ldsfld int32 {named}::F pop",
            f"ldtoken field int32 {named}::F pop",
            f"ldtoken {named} pop",
            f"ldc.i4.0 newarr {named} pop",
            f'ldstr "" isinst {named} pop',
            f"ldnull castclass class #{home}G`1<{argument}> pop",
        ]
    )
    run = f".method public static void Run() {{ {use} ret }}\n"
    place = rng.choice(["#U", "#U", "#U/V", *([owner, f"{owner}/V"] if home == "X" else [])])

    def code(of: str) -> str:
        return run * (place == of) + nested("V", run) * (place == f"{of}/V")

    return [
        declare(f"{home}I", "interface abstract public", "", members()),
        declare(f"{home}O", "public", "$Object", members() + inner + code(owner)),
        declare(f"{home}D", "public", owner),
        declare(f"{home}G`1", "public" if chance(0.9) else "private", "$Object", members(), params="<T>"),
        declare("U", "public", rng.choice(["$Object", owner, heir]), code("#U"), [interface] * chance(0.4)),
        ("Probe", f"call void {place}::Run()"),
    ]
