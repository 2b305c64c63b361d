"""Families that refer to a method through generic bases, with a signature that may be slightly off."""

from harness.families.family import Family, chance, declare, rng

SHAPES = [
    "{}",
    "{}",
    "{}[]",
    "{}&",
    "{}[0...,0...]",
    "{}[,]",
    "class #LY`1<{}>",
    "class #LY`1<{}[]>",
    "{} modreq($CS.IsVolatile)",
    "{} modopt($CS.IsVolatile)",
    "{} modopt($CS.IsLong)",
    "method void *({})",
    "method unmanaged cdecl void *({})",
]
CLOSED = ["int32", "string", "class #LX", "class #X", "valuetype #LS", "class #LX/N"]


def signatures() -> Family:
    """A method of a generic class, and a reference to it by way of a class or a struct that may inherit it."""
    shape, argument = rng.choice(SHAPES), rng.choice(["!0", "!1", "!0[]", *CLOSED[:3]])
    kind = rng.choice(["instance", "instance", "static"])
    in_result = chance(0.3)

    def signature(owner: str, ty: str, convention: str) -> str:
        return f"{convention} {ty} {owner}M()" if in_result else f"{convention} void {owner}M({ty})"

    virtual = "virtual newslot" * (kind == "instance" and chance(0.5))
    declared = f".method public {virtual} {signature('', shape.format('!0'), kind)} $throw\n"
    used_shape = shape if chance(0.8) else rng.choice(SHAPES)
    used_kind = kind if chance(0.9) else rng.choice(["instance", "static"])
    owner, seen = rng.choice(
        [("class #LB`1<string>", "!0"), ("class #LD`2<int32, string>", argument)] * 4 + [("#LS", "")]
    )
    used = used_shape.format(seen if seen and chance(0.8) else rng.choice([*CLOSED, "!0"]))
    reference = signature(f"{owner}::", used, used_kind.replace("static", ""))
    if not seen:
        reference = rng.choice(["instance string #LS::ToString()", "instance object #LS::MemberwiseClone()"])
    return [
        declare("LX", "public", "$Object", ".class nested public N extends $Object {}\n"),
        declare("X", "public", "$Object"),
        declare("LS", "public sealed sequential", "$Value", ".field public int32 V\n"),
        declare("LY`1", "public", "$Object", params="<T>"),
        declare("LB`1", "public", "$Object", declared, params="<T>"),
        declare("LD`2", "public", f"class #LB`1<{argument}>", params="<K, V>"),
        ("Probe", f"ldtoken method {reference} pop"),
    ]
