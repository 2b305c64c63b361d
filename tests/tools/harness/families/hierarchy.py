"""Families that fill, override and hide virtual slots."""

from harness.families.family import Family, chance, declare, rng

SIGNATURES = ["void M()", "void M(int32)", "void N()", "object N()"]


def method(flags: str, signature: str, overrides: str = "") -> str:
    body = overrides if "abstract" in flags else f"{overrides} ldnull throw"
    return f".method {flags} instance {signature} {{ {body} }}\n"


def overriding(owner: str, signature: str) -> str:
    returns, rest = signature.rsplit(" ", 1)
    return f".override method instance {returns} {owner}::{rest}"


def visible(other: str, name: str) -> bool:
    """Whether the type `name` may refer to `other`: Lib.dll does not know Case.dll."""
    return other[1] == "L" or name[0] != "L"


def hierarchy() -> Family:
    """Interfaces with default methods, and a chain of classes that implement, override and hide them."""
    family, slots, interfaces = [], [], []
    for name in rng.sample(["LI", "LJ", "I"], rng.randint(0, 2)):
        own = rng.sample(SIGNATURES, rng.randint(1, 2))
        body = "".join(
            method("public newslot virtual " + ("" if chance(0.3) else "abstract"), signature) for signature in own
        )
        parents = [other for other in interfaces if chance(0.5) and (other[1] == "L" or name == "I")]
        for parent, signature in slots:
            if parent in parents and chance(0.3):
                flags = "private final virtual " + ("abstract" if chance(0.3) else "")
                body += f".method {flags} instance {signature.replace(' ', ' X' + parent[1:], 1)} {{ {overriding(parent, signature)} "
                body += "}\n" if "abstract" in flags else "ldnull throw }\n"
        family.append(declare(name, "interface abstract public", "", body, parents))
        interfaces.append(f"#{name}")
        slots += [(f"#{name}", signature) for signature in own]
    base = "$Object"
    chain = [name for name in ("LA", "LB", "A") if chance(0.5)] + ["B"]
    for name in chain:
        is_abstract = name != "B" and chance(0.7)
        body = ""
        own = [signature for signature in SIGNATURES if chance(0.7)]
        for signature in own:
            access = rng.choice(["public"] * 9 + ["family", "assembly", "famorassem"])
            kind = rng.choice(
                ["virtual"] * 4
                + ["virtual newslot"] * 2
                + ["virtual final", "virtual newslot strict", ""]
                + ["virtual newslot abstract", "virtual abstract"] * is_abstract
            )
            body += method(f"{access} {kind}", signature)
        reachable = [slot for slot in slots if visible(slot[0], name)]
        if reachable and chance(0.3):
            owner, signature = rng.choice(reachable)
            body += method(
                "private final newslot virtual", signature.replace(" ", " X", 1), overriding(owner, signature)
            )
        listed = [other for other in interfaces if visible(other, name) and chance(0.6)]
        family.append(declare(name, "public " + "abstract" * is_abstract, base, body, listed))
        base = f"#{name}"
        slots += [(base, signature) for signature in own]
    return family
