"""Families that meet or break the constraints of a generic parameter."""

from harness.families.family import ALLOWS_REF_STRUCT, Family, chance, declare, rng
from harness.families.layout import BYREF_LIKE


def constraints() -> Family:
    """One instantiation of a constrained type or method, with a closed argument or another parameter."""

    def constraint() -> str:
        special = rng.choice(["", "", "", "class", "valuetype .ctor", ".ctor", "class .ctor"])
        bound = rng.choice(
            ["", "", "", "#LI", "#LB", "class #LV`1<object>", "class [mscorlib]System.IComparable`1<!0>"]
        )
        return special + (f" ({bound})" if bound and not (bound == "#LB" and "valuetype" in special) else "")

    family = [
        declare("LI", "interface abstract public", ""),
        declare("LV`1", "interface abstract public", "", params="<+T>"),
        declare("LB", "public abstract", "$Object", "$ctor\n", ["#LI"] * chance(0.5)),
        declare(
            "D", "public", "#LB", "$ctor\n" * chance(0.7), [f"class #LV`1<{rng.choice(['string', 'int32', 'object'])}>"]
        ),
        declare("S", "public sealed sequential", "$Value", ".field public int32 V\n", ["#LI"] * chance(0.5)),
    ]
    closed = rng.choice(
        [
            "int32",
            "string",
            "object",
            "int32[]",
            "class #D",
            "class #D",
            "class #LB",
            "class #LI",
            "valuetype #S",
            "valuetype [mscorlib]System.Nullable`1<int32>",
            "valuetype [mscorlib]System.DayOfWeek",
        ]
    )
    wanted = constraint()
    if chance(0.25):
        body = f".method public static void Make<{wanted.replace('!0', '!!0')} T>() {{ ret }}\n"
        return [*family, declare("LG", "public", "$Object", body), ("Probe", f"call void #LG::Make<{closed}>()")]
    family.append(declare("LG`1", "public", "$Object", params=f"<{wanted} T>"))
    if chance(0.5):
        return [*family, declare("C", "public", f"class #LG`1<{closed}>")]
    return [
        *family,
        declare("C`1", "public", "class #LG`1<!0>", params=f"<{wanted if chance(0.4) else constraint()} U>"),
    ]


NULLABLE = "valuetype [mscorlib]System.Nullable`1"
SEQUENCE = "class [mscorlib]System.Collections.Generic.IEnumerable`1"


def argument(depth: int, variables: list[str]) -> str:
    """A type from the cast of `instantiations`, in which `variables` may occur."""
    if depth and chance(0.35):
        inner = argument(depth - 1, variables)
        return rng.choice(
            ["{}[]", "{}[]", "{}[,]", "class #LOut`1<{}>", "class #LIn`1<{}>", "class #LBox`1<{}>"]
        ).format(inner)
    if variables and chance(0.6):
        return rng.choice(variables)
    named = ["class #LI", "class #LJ", "class #LB", "class #LD", "valuetype #LS", "valuetype #LE", "class #LM"]
    return rng.choice([*named, "string", "object", "int32", "uint32", f"{NULLABLE}<int32>"])


def bounded(name: str, variables: list[str], others: list[str]) -> str:
    """The declaration of a type parameter, which may be constrained to one of `others`."""
    special = rng.choice(["", "", "", "", "class", "valuetype .ctor", ".ctor", ALLOWS_REF_STRUCT])
    inner = argument(1, variables)
    bounds = ["#LI", "#LJ", "#LB", "#LM", "$Value", "[mscorlib]System.Enum", *others, *others]
    bounds += [f"class #LOut`1<{inner}>", f"class #LIn`1<{inner}>", f"{SEQUENCE}<{inner}>"] * 2
    return f"{special} ({rng.choice(bounds)}) {name}" if chance(0.65) else f"{special} {name}"


def instantiations() -> Family:
    """Variance, arrays, ref structs, static abstract methods and chains of parameters, in every kind of place."""
    make = ".method public static abstract virtual void Make() {}\n"
    made = ".method public static void Make() { .override method void #LM::Make() ret }\n"
    maker = chance(0.5)
    family = [
        declare("LI", "interface abstract public", ""),
        declare("LJ", "interface abstract public", "", "", ["#LI"]),
        declare("LM", "interface abstract public", "", make),
        declare("LOut`1", "interface abstract public", "", params="<+T>"),
        declare("LIn`1", "interface abstract public", "", params="<-T>"),
        declare("LBox`1", "public", "$Object", "$ctor\n", ["class #LOut`1<!0>", "class #LIn`1<!0[]>"], "<T>"),
        declare("LB", "public abstract", "$Object", "$ctor\n" + made * maker, ["#LJ", "#LM"]),
        declare("LD", "public", "#LB", made * (not maker), ["class #LOut`1<class #LI>", "class #LIn`1<object>"]),
        declare("LS", "public sealed sequential", "$Value", "", ["#LI"]),
        declare("LR", "public sealed sequential", "$Value", BYREF_LIKE, ["#LI"]),
        declare(
            "LE", "public sealed", "[mscorlib]System.Enum", ".field public specialname rtspecialname int32 value__\n"
        ),
    ]
    of_type = rng.choice([[], [], ["!0", "!1"]])
    place = rng.choice(["base", "interface", "field", "signature", "local", "token", "member", "call", "call"])
    of_method = ["!!0"] * (place not in ("base", "interface", "field") and chance(0.5))
    variables = of_type + of_method
    first, second = argument(1, variables), "valuetype #LR" if chance(0.08) else argument(2, variables)
    wanted = "" if place == "call" else bounded("", ["!0", "!1"], ["!0"])
    generic = ".field public static int32 F\n"
    generic += f".method public static void Make<{bounded('V', ['!0', '!!0'], ['!0'])}>() {{ ret }}\n"
    family.append(declare("LG`2", "public", "$Object", generic, params=f"<T, {wanted} U>"))
    instance = f"class #LG`2<{first}, {'object' if place == 'call' else second}>"
    code = {
        "local": f".locals ({instance} x)",
        "token": f"ldtoken {instance} pop",
        "member": f"ldsfld int32 {instance}::F pop",
        "call": f"call void {instance}::Make<{second}>()",
    }.get(place, "")
    own = f"<{bounded('M', variables, of_type)}>" if of_method else ""
    body = f".method public static void Use{own}({instance * (place == 'signature')}) {{ {code} ret }}\n"
    body += f".field public {instance}[] F\n" * (place == "field")
    params = f"<{bounded('A', of_type, ['!1'])}, {bounded('B', of_type, [])}>" if of_type else ""
    base, listed = instance if place == "base" else "$Object", [f"class #LOut`1<{instance}>"] * (place == "interface")
    return [*family, declare("C`2" if of_type else "C", "public", base, body, listed, params)]


def constrained_overrides() -> Family:
    """A generic method, and one that overrides or implements it with the same constraints or with others."""

    def constraint(argument: str) -> str:
        bounds = [
            bound for bound in ("#LI", "#LJ", "$Object", "$Value", f"class #LV`2<{argument}, !!0>") if chance(0.2)
        ]
        special = rng.choice(["", "", "class", "valuetype", ".ctor", "valuetype .ctor", ALLOWS_REF_STRUCT])
        return special + (f" ({', '.join(bounds)})" if bounds else "")

    inherited = constraint("!0")
    own = inherited.replace("<!0", "<string") if chance(0.3) else constraint(rng.choice(["string", "string", "object"]))
    way = rng.choice(["override", "explicit", "implement", "inherit", "static"])
    is_interface, owner = way not in ("override", "explicit"), "class #LB`1<string>"
    kind = "static" if way == "static" else "instance"
    original = (
        f".method public {'static' if way == 'static' else 'newslot'} abstract virtual void M<{inherited} T>() {{}}\n"
    )
    named = f".override method {kind.replace('static', '')} void {owner}::M<[1]>()" * (way in ("explicit", "static"))
    flags = "static" if way == "static" else "virtual"
    body = f".method public {flags} void {'X' if named else 'M'}<{own} T>() {{ {named} ret }}\n"
    return [
        declare("LI", "interface abstract public", ""),
        declare("LJ", "interface abstract public", "", "", ["#LI"]),
        declare("LV`2", "interface abstract public", "", params="<A, B>"),
        declare(
            "LB`1",
            "interface " * is_interface + "abstract public",
            "$Object" * (not is_interface),
            original,
            params="<X>",
        ),
        declare("A", "public", "$Object", body * (way == "inherit")),
        declare("C", "public", "#A" if is_interface else owner, body * (way != "inherit"), [owner] * is_interface),
    ]


def recursive_generics() -> Family:
    """Parameters that lead back to themselves, through constraints or base types, and variance in constraints."""
    family = [
        declare("LA`1", "public", "$Object", params="<T>"),
        declare("LOut`1", "interface abstract public", "", params="<+T>"),
        declare("LIn`1", "interface abstract public", "", params="<-T>"),
    ]
    if chance(0.25):
        mark = rng.choice(["!", "!!"])
        params = ", ".join(f"({mark}{rng.randrange(3)}) " * chance(0.5) + name for name in "TUV")
        if mark == "!":
            return [declare("C`3", "public", "$Object", params=f"<{params}>")]
        return [declare("C", "public", "$Object", f".method public static void M<{params}>() {{ ret }}\n")]
    if chance(0.3):
        bound = "!0"
        for _ in range(rng.randint(0, 2)):
            bound = f"class #{rng.choice(['LA', 'LOut', 'LIn', 'LIn'])}`1<{bound}>"
        body = f".method public newslot abstract virtual instance void M<({bound}) U>() {{}}\n"
        return [*family, declare("I`1", "interface abstract public", "", body, params=f"<{rng.choice('+-')}T>")]
    # ilasm refuses a type that names itself in its base, so the way back leads through the other assembly.
    for name, other in (("B`2", "#LC`2"), ("LC`2", "[Case]#B`2")):
        passed = [
            rng.choice(["!0", "!1", "!0", "!1", "int32", "int32", "class #LA`1<!0>", "class #LA`1<!1>"]) for _ in "TU"
        ]
        instance = f"class {other}<{', '.join(passed)}>"
        base, listed = (f"class #LA`1<{instance}>", []) if chance(0.5) else ("$Object", [f"class #LOut`1<{instance}>"])
        family.append(declare(name, "public", base, "", listed, "<T, U>"))
    return family
