"""Builds the attribute cases: small assemblies around exact bytes."""

import struct
from dataclasses import dataclass
from pathlib import Path

from harness.il import ATTRIBUTE, assemble, constructor, custom, klass
from harness.runtime import oracle


@dataclass
class Case:
    """`class A : Attribute`, applied to `class Target` with the given blob."""

    name: str
    expect: str  # "clean", or "error RULE" / "warning RULE"; RULE|RULE where either is a fair diagnosis
    blob: str | None  # hex, with text() for strings; None leaves Value null
    params: str = ""  # the constructor's parameters
    members: str = ""  # more members of A
    types: str = ""  # more types in Case.dll
    lib: str = ""  # types of Lib.dll, beside it
    ctor: str = ""  # the constructor to name, where it is not A's own
    base: str = ATTRIBUTE
    header: str = ""  # goes inside the .assembly block
    flags: str = ""  # clrlint flags that the expectation needs
    patch: tuple[str, int] | None = None  # (column, value) written over the first row afterwards


def patch(path: Path, column: str, value: int) -> None:
    """Overwrites one two-byte column of the first CustomAttribute row, or swaps it with the last."""
    rows = [int(row[3]) for row in oracle("rows", path)]
    image = bytearray(path.read_bytes())
    if column == "swap":
        first, last = slice(rows[0], rows[0] + 6), slice(rows[-1], rows[-1] + 6)
        image[first], image[last] = image[last], image[first]
    else:
        struct.pack_into("<H", image, rows[0] + 2 * ["Parent", "Type", "Value"].index(column), value)
    path.write_bytes(image)


def build(cases: list[Case], folder: Path) -> None:
    """Writes one folder a case, and expected.tsv with what .NET 8 did when it instantiated the attribute."""
    lines = ["case\texpect\tflags\tcoreclr"]
    for case in cases:
        path = folder / case.name / "Case.dll"
        own = klass("A", constructor(case.params) + case.members, case.base)
        target = klass("Target", custom(case.ctor or f"instance void A::.ctor({case.params})", case.blob))
        assemble(path, case.types + own + target, case.header)
        if case.lib:
            assemble(path.with_name("Lib.dll"), case.lib)
        if case.patch:
            patch(path, *case.patch)
        verdicts = [row[2] for row in oracle("run", path)] or ["crashes"]
        lines.append(f"{case.name}\t{case.expect}\t{case.flags}\t{max(verdicts, key=lambda verdict: verdict != 'ok')}")
    (folder / "expected.tsv").write_text("\n".join(lines) + "\n")
