"""Families that meet or break the constraints of a generic parameter."""

from harness.families.family import Family, chance, declare, rng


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
