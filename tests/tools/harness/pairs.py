"""Builds the load cases: one IL text in which «sound|faulty» marks the only difference between two twins."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from harness.il import assemble, probe
from harness.image import replace
from harness.runtime import oracle

CHOICE = re.compile("«([^|»]*)\\|([^»]*)»")


@dataclass
class Pair:
    """Case.dll beside Lib.dll and Third.dll. $Object, $Value, $CS, $ctor and $throw are shorthand."""

    name: str
    names: str  # a pattern that the finding must match somewhere: it names what is wrong
    case: str = ""
    lib: str = ""
    third: str = ""
    probe: str = ""  # instructions for Probe::Run in Case.dll
    rename: tuple[str, str] | None = None  # written over the faulty Case.dll, for what no assembler will write
    lib_header: str = ""
    case_header: str = ""


def build_one(pair: Pair, folder: Path, *, is_faulty: bool) -> str:
    """Builds one twin, and returns what .NET 8 makes of it."""

    def pick(source: str) -> str:
        return CHOICE.sub(lambda match: match[2 if is_faulty else 1], source)

    case = assemble(
        folder / "Case.dll", pick(pair.case + (probe(pair.probe) if pair.probe else "")), pick(pair.case_header)
    )
    if pair.lib:
        assemble(folder / "Lib.dll", pick(pair.lib), pick(pair.lib_header))
    if pair.third:
        assemble(folder / "Third.dll", pick(pair.third))
    if pair.rename and is_faulty:
        replace(case, *(name.encode() + b"\0" for name in pair.rename))
    rows = oracle("probe", case)
    failures = [row[3] for row in rows if len(row) > 2]
    return failures[0].split(" from assembly")[0][:150] if failures else "ok" if rows else "crashes"


def build(pairs: list[Pair], folder: Path) -> None:
    """Writes NAME/sound and NAME/faulty, and expected.tsv. Refuses twins that the runtime does not tell apart."""

    def both(pair: Pair) -> tuple[str, str]:
        return build_one(pair, folder / pair.name / "sound", is_faulty=False), build_one(
            pair, folder / pair.name / "faulty", is_faulty=True
        )

    with ThreadPoolExecutor(2) as pool:
        verdicts = list(pool.map(both, pairs))
    wrong = [
        f"{pair.name}: sound {sound}, faulty {faulty}"
        for pair, (sound, faulty) in zip(pairs, verdicts)
        if sound != "ok" or faulty == "ok"
    ]
    lines = [f"{pair.name}\t{pair.names}\t{faulty}\n" for pair, (_, faulty) in zip(pairs, verdicts)]
    (folder / "expected.tsv").write_text("case\tnames\tcoreclr\n" + "".join(lines))
    if wrong:
        raise SystemExit("\n".join(wrong))
