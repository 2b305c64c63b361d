"""Holds the binary to what is expected of it."""

import argparse
import csv
from collections.abc import Callable
from pathlib import Path


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {complaint}")


def check(default: Path, shortfall: Callable[[str, Path, dict[str, str]], str | None]) -> int:
    """Asks `shortfall` about each case, given the binary, the case's folder and its row. Returns the exit code."""
    parser = argparse.ArgumentParser()
    parser.add_argument("clrlint", metavar="CLRLINT")
    parser.add_argument("folder", metavar="FOLDER", nargs="?", type=Path, default=default)
    args = parser.parse_args()
    cases = read_table(args.folder / "expected.tsv")
    passed = 0
    for case in cases:
        if complaint := shortfall(args.clrlint, args.folder / case["case"], case):
            print(f"{case['case']}: {complaint}", flush=True)
        else:
            passed += 1
    print(f"{passed} of {len(cases)} cases")
    return int(not cases or passed != len(cases))


def read_table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))
