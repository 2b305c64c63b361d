"""Families that derive from, or list, what they may not."""

from harness.families.family import Family, chance, declare, rng

NESTED = ["public", "public", "private", "family", "assembly", "famandassem", "famorassem"]


def supertype_access() -> Family:
    """A base or interface, or an argument of one, that is internal or nested, seen from near and far."""
    outer = rng.choice(["LO", "O"])
    is_interface = chance(0.5)
    header = "interface abstract {} {}" if is_interface else "{} {} extends $Object"
    inner = f".class {header.format('nested ' + rng.choice(NESTED), 'N')} {{ }}\n"
    target = f"#{outer}/N"
    family = [
        declare("LG`1", "public", "$Object", params="<T>"),
        declare("LH`1", "interface abstract public", "", params="<T>"),
    ]
    base, listed = rng.choice(
        [("$Object", target) if is_interface else (target, "")] * 3
        + [(f"class #LG`1<class {target}{rng.choice(['', '[]'])}>", ""), ("$Object", f"class #LH`1<class {target}>")]
    )
    user = f"extends {base} {listed and 'implements ' + listed} {{ }}\n"
    place = rng.choice(["top", "heir", "nested in heir", "nested in heir"] + ["sibling"] * (outer == "O"))
    if place == "sibling":
        inner += f".class nested public U {user}"
    family.append(declare(outer, "public" if chance(0.8) else "private", "$Object", inner))
    if place == "top":
        family.append(("U", f".class public @U {user}"))
    elif place == "heir":
        family.append(declare("U", "public", f"#{outer}", "", [listed] if listed else []))
    elif place == "nested in heir":
        family.append(declare("D", "public", f"#{outer}", f".class nested public U {user}"))
    return family


def supertypes() -> Family:
    """A few types that name each other, and the special types of the core library, as bases and interfaces."""
    classes, interfaces = ["LA", "LB`1", "A", "B`1"], ["LI", "LJ`1", "I", "J`1"]
    special = ["[mscorlib]System." + name for name in ("Array", "Delegate", "Exception", "Attribute", "DayOfWeek")]

    def mention(name: str, scope: str = "") -> str:
        return f"class {scope}#{name}<string>" if "`" in name else f"{scope}#{name}"

    def pick(names: list[str], user: str) -> list[str]:
        """Some of those before `user`. ilasm refuses a circle in one assembly, so only Lib.dll may close one."""
        is_in_lib = user[0] == "L"
        earlier = names[: names.index(user)] if user in names else names[: 2 if is_in_lib else 4]
        later = [mention(name, "[Case]") for name in names[2:] if is_in_lib and chance(0.04)]
        return later + [mention(name) for name in earlier if chance(0.5)]

    family = []
    for name in interfaces:
        listed = pick(interfaces, name) + special[2:3] * chance(0.01)
        family.append(declare(name, "interface abstract public", "", "", listed, "<T>" * ("`" in name)))
    for name in classes:
        odd = special + ["!0"] * ("`" in name) + ["#LB`1", "#LJ`1"] * (name[0] != "L")
        base = rng.choice(odd) if chance(0.08) else rng.choice(pick(classes, name) or ["$Object"])
        listed = pick(interfaces, name) + [rng.choice(odd)] * chance(0.03)
        family.append(declare(name, "public abstract", base, "", listed, "<T>" * ("`" in name)))
    return family
