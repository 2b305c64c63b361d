"""What a family of types is, and how families become two assemblies."""

import random
import re
from pathlib import Path

from harness.il import assemble, probe

# The name and the IL of each type. In that text @X declares the type X, and #X refers to it. A type whose name starts
# with L lives in Lib.dll, any other in Case.dll. The text of "Probe" is the instructions of a method that is run.
Family = list[tuple[str, str]]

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
        assemble(folder / f"{home}.dll", source)


def family_of(words: str) -> int | None:
    match = re.search(r"\bF(\d+)\.", words)
    return int(match[1]) if match else None
