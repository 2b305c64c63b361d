"""What a family of types is, and how families become two assemblies."""

import random
import re
from pathlib import Path

from harness.il import assemble, probe
from harness.runtime import oracle

# The name and the IL of each type. In that text @X declares the type X, and #X refers to it. A type whose name starts
# with L lives in Lib.dll, any other in Case.dll. The text of "Probe" is the instructions of a method that is run.
Family = list[tuple[str, str]]

# What ilasm cannot write. It writes these instead, which no family needs otherwise, and they are replaced afterwards.
ALLOWS_REF_STRUCT = "class valuetype .ctor"
WITHOUT_BODY = "synchronized"

# Parts of .NET that hold types which mscorlib does not forward.
FACADES = ("System.Runtime", "System.Runtime.InteropServices")
FACADE = ".assembly extern {} {{ .publickeytoken = (B0 3F 5F 7F 11 D5 0A 3A) .ver 8:0:0:0 }}\n"

# The only source of chance, so that a seed gives the same families again.
rng = random.Random()


def chance(share: float) -> bool:
    return rng.random() < share


def declare(
    name: str, flags: str, base: str, body: str = "", implements: list[str] | None = None, params: str = ""
) -> tuple[str, str]:
    extends = f"extends {base}" if base else ""
    listed = f"implements {', '.join(implements)}" if implements else ""
    return name, f".class {flags} @{name}{params} {extends} {listed} {{\n{body}}}\n"


def write_families(families: list[Family], folder: Path) -> None:
    """Writes Lib.dll and Case.dll, with family number 12 in the namespace F12."""
    sources = {"Lib": "", "Case": ""}
    for number, family in enumerate(families):
        namespace = f"F{number}."
        for name, source in family:
            home = "Lib" if name[0] == "L" else "Case"
            declared = probe(source, namespace) if name == "Probe" else source.replace("@", namespace)
            scope = "[Lib]" if home == "Case" else ""
            sources[home] += declared.replace("#L", f"{scope}{namespace}L").replace("#", namespace)
    for home, source in sources.items():
        facades = "".join(FACADE.format(name) for name in FACADES if f"[{name}]" in source)
        replace_placeholders(assemble(folder / f"{home}.dll", facades + source))


def replace_placeholders(path: Path) -> None:
    """Turns ALLOWS_REF_STRUCT and WITHOUT_BODY into what they stand for."""
    image = bytearray(path.read_bytes())
    for table, *numbers in oracle("tables", path):
        start, size, count = map(int, numbers)
        for row in range(start, start + size * count, size):
            if table == "GenericParam" and image[row + 2] & 0x1C == 0x1C:
                image[row + 2] ^= 0x3C
            elif table == "MethodDef" and image[row + 4] == 0x20:
                image[row : row + 5] = bytes(5)
    path.write_bytes(image)


def family_of(words: str) -> int | None:
    match = re.search(r"\bF(\d+)\.", words)
    return int(match[1]) if match else None
