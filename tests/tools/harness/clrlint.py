"""Runs the binary under test."""

import json
import subprocess
from pathlib import Path
from typing import Any

from harness.lab import NET8

Json = dict[str, Any]


def lint(binary: str, path: Path, *flags: str) -> tuple[int, list[Json]]:
    """clrlint's exit code and findings, with the .NET 8 runtime as the only outside reference."""
    runtime = next(NET8.glob("shared/Microsoft.NETCore.App/*"))
    command = [binary, "--format", "json", "--no-discovery", "-r", str(runtime), *flags, str(path)]
    done = subprocess.run(command, capture_output=True, check=False, text=True, timeout=300)
    try:
        return done.returncode, json.loads(done.stdout)["findings"]
    except (ValueError, KeyError):
        raise SystemExit(f"{path}: exit {done.returncode} and no JSON report: {done.stderr[:200].strip()}") from None
