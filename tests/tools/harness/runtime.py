"""Puts questions to the real runtime."""

import subprocess
from pathlib import Path

from harness.lab import TOOLS

ORACLE = TOOLS / "oracle"


def oracle(*args: str | Path) -> list[list[str]]:
    """The fields of each line that `oracle` prints. A file may crash the runtime, so the exit code is no failure."""
    done = subprocess.run([ORACLE, *args], capture_output=True, check=False, text=True)
    return [line.split("\t") for line in done.stdout.splitlines()]
