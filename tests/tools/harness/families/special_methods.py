"""Families with methods that are not written in IL: those of delegates, P/Invokes and internal calls."""

from harness.families.family import Family, chance, declare, rng

RUNTIME = "runtime managed { }"


def delegate() -> tuple[str, str]:
    def implemented(header: str) -> str:
        return f".method public {header} {RUNTIME if chance(0.95) else '$throw'}\n"

    body = implemented("specialname rtspecialname instance void .ctor(object, native int)")
    body += implemented("virtual newslot instance void Invoke()")
    extras = ["instance void BeginInvoke()", "instance void EndInvoke()"] * 3
    extras += ["instance void Invoke(int32)", "instance void Other()", "static void EndInvoke(int32)"]
    extras += ["instance void BeginInvoke<U>(!!0)"]
    body += "".join(implemented(extra) for extra in dict.fromkeys(rng.sample(extras, rng.randint(0, 2))))
    body += ".method public instance void Helper() $throw\n" * chance(0.2)
    is_generic = chance(0.3)
    flags = "public" + " sealed" * chance(0.9)
    return declare("D" + "`1" * is_generic, flags, "[mscorlib]System.MulticastDelegate", body, [], "<T>" * is_generic)


def special_methods() -> Family:
    """A delegate, or a class with one method of a kind that cannot stand everywhere."""
    if chance(0.5):
        return [delegate()]
    generic = "<U>" * chance(0.25)
    body = rng.choice(
        [
            f'.method public static pinvokeimpl("native") void M{generic}() cil managed preservesig {{ }}\n',
            f".method public static void M{generic}() cil managed internalcall {{ }}\n",
            ".method public static vararg void M() $throw\n",
            f".method public instance void Invoke{generic}() {RUNTIME}\n",
        ]
    )
    if chance(0.3):
        return [declare("C`1", "public", "$Object", body, [], "<T>")]
    return [declare("C", "public", "$Object", body)]
