"""Families of generic interfaces and bases, with variance, static virtual methods and diamonds of default methods."""

import re
from dataclasses import dataclass, field

from harness.families.family import Family, chance, declare, rng

CLOSED = ["int32", "string", "object", "string[]"]


def substitute(text: str, arguments: tuple[str, ...]) -> str:
    return re.sub(r"(?<!!)!(\d)", lambda match: arguments[int(match[1])], text)


@dataclass(frozen=True)
class Method:
    """A virtual method, in terms of the parameters of the type that declares it."""

    returns: str
    name: str
    params: str
    is_static: bool = False

    def given(self, arguments: tuple[str, ...]) -> "Method":
        return Method(
            substitute(self.returns, arguments), self.name, substitute(self.params, arguments), self.is_static
        )

    def text(self, flags: str, name: str = "", overrides: str = "") -> str:
        generic = "<U>" * ("!!0" in self.params)
        this = "static" if self.is_static else "instance"
        code = "" if "abstract" in flags else "ldnull throw"
        header = f"{flags} {this} {self.returns} {name or self.name}{generic}({self.params})"
        return f".method {header} {{ {overrides} {code} }}\n"

    def override(self, owner: "Instance") -> str:
        generic = "<[1]>" * ("!!0" in self.params)
        this = "" if self.is_static else "instance"
        return f".override method {this} {self.returns} {owner}::{self.name}{generic}({self.params})"


@dataclass(eq=False)
class Declared:
    """A type. Its `variance` has one of "", "+" and "-" for each parameter."""

    name: str
    variance: list[str]
    is_interface: bool
    supertypes: list["Instance"] = field(default_factory=list)
    methods: list[Method] = field(default_factory=list)

    def parameters(self, *variances: str) -> list[str]:
        return [f"!{number}" for number, variance in enumerate(self.variance) if variance in variances]

    def instance(self, user: "Declared") -> "Instance":
        """An instantiation that `user` may derive from without breaking its own variance."""
        fitting = [user.parameters("", variance) for variance in self.variance]
        return Instance(self, tuple(rng.choice(CLOSED[:3] + own * 2) for own in fitting))

    def invent(self, is_static: bool) -> Method:
        returns = rng.choice(["void", "void", "string", *self.parameters("", "+")])
        param = rng.choice(["int32", "string", "!!0", *self.parameters("", "-") * 3])
        return Method(returns, "S" if is_static else rng.choice("MN"), param + "[]" * chance(0.1), is_static)

    def text(self, flags: str, base: str, body: str, listed: list["Instance"]) -> tuple[str, str]:
        params = ", ".join(f"{variance}T{number}" for number, variance in enumerate(self.variance))
        return declare(self.name, flags, base, body, list(dict.fromkeys(map(str, listed))), params and f"<{params}>")


@dataclass(frozen=True)
class Instance:
    generic: Declared
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        name = f"#{self.generic.name}"
        return f"class {name}<{', '.join(self.arguments)}>" if self.arguments else name

    def with_supertypes(self) -> list["Instance"]:
        inherited = [
            Instance(other.generic, tuple(substitute(argument, self.arguments) for argument in other.arguments))
            for other in self.generic.supertypes
        ]
        return [self, *inherited]


def start(stem: str, is_interface: bool, interfaces: list[Declared]) -> tuple[Declared, list[Instance]]:
    """A type without methods, and the interfaces that it lists."""
    arity = rng.choice([0, 1, 1, 2])
    variance = [rng.choice(["", "", "+", "-"]) if is_interface else "" for _ in range(arity)]
    declared = Declared(stem + f"`{arity}" * (arity > 0), variance, is_interface)
    listed = [other.instance(declared) for other in interfaces * 2 if chance(0.35 if is_interface else 0.2)]
    declared.supertypes = list(dict.fromkeys(each for other in listed for each in other.with_supertypes()))
    return declared, listed


def explicit(declared: Declared, owner: Instance, method: Method, name: str) -> str:
    """An explicit override, which now and then has the wrong flags or names another instantiation."""
    is_abstract = declared.is_interface and chance(0.3)
    if method.is_static:
        flags = "private virtual abstract final" if is_abstract else "private"
    else:
        flags = "private virtual newslot" + " abstract" * is_abstract + " final" * chance(0.97)
    # .NET 8 crashes on another instantiation of a base.
    named = owner.generic.instance(declared) if owner.generic.is_interface and chance(0.01) else owner
    body = method.given(rng.choice([named] * 60 + [owner.generic.instance(declared)]).arguments)
    if chance(0.005) and not is_abstract:
        body = Method(body.returns, body.name, body.params, not body.is_static)
        flags = "private"
    return body.text(flags, name, method.override(named))


def interface(stem: str, interfaces: list[Declared]) -> tuple[Declared, tuple[str, str]]:
    declared, listed = start(stem, True, interfaces)
    declared.methods = list(dict.fromkeys(declared.invent(chance(0.25)) for _ in range(rng.randint(0, 2))))
    body = "".join(
        method.text("public virtual" + " newslot" * (not method.is_static) + " abstract" * chance(0.7))
        for method in declared.methods
    )
    inherited = [(owner, method) for owner in declared.supertypes for method in owner.generic.methods]
    for number, (owner, method) in enumerate(inherited):
        if chance(0.35):
            body += explicit(declared, owner, method, f"X{number}")
    return declared, declared.text("interface abstract public", "", body, listed)


def klass(stem: str, base: Declared | None, interfaces: list[Declared]) -> tuple[Declared, tuple[str, str]]:
    declared, listed = start(stem, False, interfaces)
    is_abstract = stem != "B" and chance(0.7)
    parent = base and base.instance(declared)
    own_interfaces = list(declared.supertypes)
    if parent:
        declared.supertypes = list(dict.fromkeys(own_interfaces + parent.with_supertypes()))

    body, implicit = "", [declared.invent(False) for _ in range(rng.randint(0, 2))]
    inherited = [(owner, method) for owner in declared.supertypes for method in owner.generic.methods]
    for number, (owner, method) in enumerate(inherited):
        if not chance(0.4 if is_abstract else 0.85 if owner in own_interfaces else 0.7):
            continue
        if chance(0.95 if method.is_static else 0.3):
            body += explicit(declared, owner, method, f"X{number}")
        else:
            implicit.append(method.given(owner.arguments))
    for method in dict.fromkeys(implicit):
        if method.is_static:
            body += method.text("public")
            continue
        kind = rng.choice([""] * 16 + ["newslot"] * 4 + ["final"] + ["abstract", "newslot abstract"] * 4 * is_abstract)
        body += method.text(f"{'public' if chance(0.97) else 'family'} virtual {kind}")
        declared.methods.append(method)

    if stem == "B" and not parent and chance(0.4):
        return declared, declared.text("public sealed", "$Value", ".field public int32 V\n" + body, listed)
    return declared, declared.text("public" + " abstract" * is_abstract, str(parent or "$Object"), body, listed)


def generic_hierarchy() -> Family:
    """Interfaces and a chain of classes, most of them generic, that implement most of what they inherit."""
    family: Family = []
    interfaces: list[Declared] = []
    base = None
    for stem in ("LI", "LJ", "LK", "LA", "LB", "I", "A", "B"):
        if stem != "B" and chance(0.4):
            continue
        if stem[-1] in "IJK":
            declared, text = interface(stem, interfaces)
            interfaces.append(declared)
        else:
            base, text = klass(stem, base, interfaces)
        family.append(text)
    return family
