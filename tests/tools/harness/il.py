"""Writes IL, and assembles it with Mono's ilasm."""

import re
import subprocess
from pathlib import Path

from harness.image import make_deterministic, write

ATTRIBUTE = "[mscorlib]System.Attribute"
TYPE = "class [mscorlib]System.Type"

MSCORLIB_REFERENCE = ".assembly extern mscorlib { .publickeytoken = (B7 7A 5C 56 19 34 E0 89) .ver 4:0:0:0 }\n"
# A text that names one of these assemblies gets a reference to it.
NEIGHBOURS = ("Lib", "Third", "Case", "Absent")
# What `$Object` and the like stand for.
SHORTHAND = {
    "Object": "[mscorlib]System.Object",
    "Value": "[mscorlib]System.ValueType",
    "CS": "[mscorlib]System.Runtime.CompilerServices",
    "ctor": ".method public specialname rtspecialname instance void .ctor() { ret }",
    "throw": "{ ldnull throw }",
}


def text(value: str | bytes) -> str:
    """A SerString, as hex."""
    raw = value.encode("utf-8", "surrogatepass") if isinstance(value, str) else value
    width, mark = (1, 0) if len(raw) < 0x80 else (2, 0x8000) if len(raw) < 0x4000 else (4, 0xC0000000)
    prefix = (mark | len(raw)).to_bytes(width)
    return f" {(prefix + raw).hex()} "


def klass(name: str, body: str = "", base: str = "$Object", flags: str = "public", implements: str = "") -> str:
    return f".class {flags} {name} extends {base} {implements and 'implements ' + implements} {{ {body} }}\n"


def value_type(name: str, body: str = "", flags: str = "public sequential") -> str:
    return klass(name, body, "$Value", flags + " sealed")


def interface(name: str, body: str = "", flags: str = "public", implements: str = "") -> str:
    return f".class interface abstract {flags} {name} {implements and 'implements ' + implements} {{ {body} }}\n"


def enum(name: str, underlying: str = "int32", access: str = "public") -> str:
    return f".class {access} sealed {name} extends [mscorlib]System.Enum {{ .field public specialname rtspecialname {underlying} value__ }}\n"


def constructor(params: str = "", access: str = "public") -> str:
    return f".method {access} specialname rtspecialname instance void .ctor({params}) {{ ret }}\n"


def field(kind: str, name: str = "F", access: str = "public") -> str:
    return f".field {access} {kind} {name}\n"


def prop(kind: str, name: str = "P", setter: str | None = "public", owner: str = "A", virtual: str = "") -> str:
    methods = f".method public {virtual} specialname instance {kind} get_{name}() {{ ldnull throw }}\n"
    accessors = f".get instance {kind} {owner}::get_{name}() "
    if setter:
        methods += f".method {setter} {virtual} specialname instance void set_{name}({kind}) {{ ret }}\n"
        accessors += f".set instance void {owner}::set_{name}({kind})"
    return f"{methods}.property instance {kind} {name}() {{ {accessors} }}\n"


def abstract(signature: str, access: str = "public") -> str:
    return f".method {access} newslot abstract virtual instance {signature} {{}}\n"


def virtual(signature: str, flags: str = "public newslot", overrides: str = "") -> str:
    return f".method {flags} virtual instance {signature} {{ {overrides and '.override ' + overrides} ldnull throw }}\n"


def static(signature: str, access: str = "public") -> str:
    return f".method {access} static {signature} {{ ret }}\n"


def custom(ctor: str, blob: str | None) -> str:
    return f".custom {ctor}" + ("\n" if blob is None else f" = ({bytes.fromhex(blob).hex(' ')})\n")


def attribute(ctor: str, blob: str = "01 00 00 00") -> str:
    return custom(f"instance void {ctor}", blob)


def with_text(name: str, value: str) -> str:
    """The attribute `name`, with one string for an argument."""
    return attribute(f"{name}::.ctor(string)", f"0100 {text(value)} 0000")


def probe(instructions: str, namespace: str = "") -> str:
    """The class whose method `oracle probe` runs."""
    return klass(f"{namespace}Probe", f".method public static void Run() {{ .maxstack 8 {instructions} ret }}")


def assemble(path: Path, body: str, header: str = "") -> Path:
    """Writes the .il beside the .dll, so that each binary can be read. The same text gives the same bytes."""
    named = [name for name in NEIGHBOURS if name != path.stem and (f"[{name}]" in body or f"extern {name}" in body)]
    references = MSCORLIB_REFERENCE + "".join(f".assembly extern {name} {{}}\n" for name in named)
    source = f"{references}.assembly {path.stem} {{ {header} }}\n{body}"
    source = re.sub(r"\$(\w+)", lambda match: SHORTHAND[match[1]], source)
    write(path.with_suffix(".il"), source)
    command = ["ilasm", "/dll", "/quiet", f"/output:{path.name}", f"{path.stem}.il"]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, check=False, text=True)
    if done.returncode or not path.exists():
        raise SystemExit(f"{path}: {done.stdout[:400]}{done.stderr[:400]}")
    return make_deterministic(path, source)
