"""Families in which one method overrides another, with any flags and from any place."""

from harness.families.family import Family, chance, declare, rng
from harness.families.hierarchy import method, overriding

ACCESS = ["private", "famandassem", "assembly", "family", "famorassem", "public"]


def override_access() -> Family:
    """An override in the same assembly, in another or in a nested type, with any pair of accesses."""
    root = rng.choice(["LA", "A"])
    declared = method(f"{rng.choice(ACCESS)} virtual newslot" + " strict" * chance(0.6), "void M()")
    access = rng.choice(ACCESS + ["public"] * 3)
    if chance(0.6):
        body = method(f"{access} virtual", "void M()")
    else:
        body = method(f"{access} virtual newslot", "void X()", overriding(f"#{root}", "void M()"))
    if root == "LA" or chance(0.5):
        return [declare(root, "public", "$Object", declared), declare("B", "public", f"#{root}", body)]
    nested = f".class nested public Inner extends #A {{ {body} }}\n"
    if chance(0.5):
        inner_base, middle_base = rng.choice([("#A", "$Object"), ("#A/Middle", "#A")])
        inner = f".class nested public Inner extends {inner_base} {{ {body} }}"
        nested = f".class nested public Middle extends {middle_base} {{ {inner} }}\n"
    return [declare("A", "public", "$Object", declared + nested)]


def explicit_overrides() -> Family:
    """Several explicit overrides in one type, of its own methods, its bases' or an interface's.

    Two faults are left out, because .NET 8 crashes on them: an override of a method of a class that is no base, and of
    a method of a remote base that is not virtual.
    """
    kinds = ["virtual newslot"] * 12 + ["virtual newslot final", ""]
    family = [
        declare("LI", "interface abstract public", "", method(f"public {rng.choice(kinds)}", "void M()")),
        declare("LA", "public", "$Object", method("public virtual newslot" + " final" * chance(0.1), "void M()")),
        declare(
            "LB",
            "public",
            "#LA",
            method(f"public {rng.choice(['virtual', 'virtual final', ''])}", "void M()") * chance(0.3),
        ),
    ]
    is_interface = chance(0.25)
    owners = ["#LI"] * 4 + ["#B"] * 2 + ["#LA", "#LB"] * (0 if is_interface else 3)
    targets = [(owner, "void M()") for owner in owners] + [("#B", "void X0()")]
    body = method("public virtual" + " newslot" * chance(0.7), "void M()")
    for number in range(rng.choice([1, 1, 2])):
        flags = rng.choice(["private virtual newslot final"] * 12 + ["private virtual newslot", "private"])
        body += method(flags, f"void X{number}()", overriding(*rng.choice(targets)))
    listed = ["#LI"] * chance(0.9)
    if is_interface:
        return [*family, declare("B", "interface abstract public", "", body, listed)]
    return [*family, declare("B", "public", "#LB", body, listed)]
