"""How a case puts its files to .NET 8 and to clrlint."""

import json
import os
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from harness.clrlint import Json
from harness.field.assemblies import damage
from harness.lab import NET8
from harness.runtime import oracle

CLEAN, NO_TYPE, BAD_PROLOG = "clean", "error missing-type", "error bad-prolog"
OK, TYPE_LOAD, BAD_IMAGE = "ok", "throws TypeLoadException", "throws BadImageFormatException"


class Trial:
    """The folder of one case, and the ways in which the case has fallen short."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder, self.dotnet_root = binary, folder, NET8
        self.shortfalls: list[str] = []

    def __truediv__(self, name: str) -> Path:
        return self.folder / name

    def equal(self, what: str, expected: object, got: object) -> None:
        if got != expected:
            self.shortfalls.append(f"{what}: expected {expected}, got {got}")

    def execute(self, *command: str | Path) -> subprocess.CompletedProcess[str]:
        env = os.environ | {"DOTNET_ROOT": str(self.dotnet_root), "NUGET_PACKAGES": str(self / "packages")}
        return subprocess.run(
            command, cwd=self.folder, env=env, capture_output=True, check=False, text=True, timeout=30
        )

    def clrlint(self, *args: str | Path) -> subprocess.CompletedProcess[str]:
        return self.execute(self.binary, "--isolated", *args)

    def lint(self, path: Path | None, expected: str, *flags: str) -> Json:
        """Expects no finding or exactly one, with its exit code. Returns the JSON report."""
        args = [*flags, *([str(path.relative_to(self.folder))] if path else [])]
        done = self.clrlint("--format", "json", *args)
        report: Json = json.loads(done.stdout)
        got = " + ".join(f"{finding['severity']} {finding['rule']}" for finding in report["findings"]) or CLEAN
        if done.returncode != int(report["summary"]["errors"] > 0):
            got += f" (exit {done.returncode})"
        if not report["summary"]["assemblies"]:
            got += " (no assembly checked)"
        self.equal(" ".join(["clrlint", *args]), expected, got)
        return report

    def load(self, path: Path, expected: str) -> None:
        """Expects a verdict of .NET 8 on the attributes of Target."""
        verdicts = [row[2] for row in oracle("run", path)] or [TYPE_LOAD]  # The oracle omits what does not load.
        self.equal(f".NET 8 on {path.relative_to(self.folder)}", expected, verdicts[0])

    def start(self, folder: Path, expected: str, *options: str | Path) -> None:
        """Expects a verdict of the application in `folder`, started by the .NET 8 host."""
        done = self.execute(self.dotnet_root / "dotnet", *options, folder / "App.dll")
        self.equal(f".NET 8 on {folder.name}", expected, done.stdout.strip() or f"exit {done.returncode}")

    def settle(self, path: Path, verdict: str, expected: str, *flags: str) -> Json:
        """Puts a library, or the folder of an application, to both .NET 8 and clrlint."""
        (self.start if path.is_dir() else self.load)(path, verdict)
        return self.lint(path, expected, *flags)

    def lint_twin(self, path: Path, *flags: str) -> None:
        """Expects a fault to be found in a copy of a file that holds SOUND, so that skipping the file cannot pass."""
        twin = shutil.copytree(path.parent, path.parent.with_name(f"{path.parent.name}-twin")) / path.name
        self.lint(damage(twin), BAD_PROLOG, *flags)


CASES: dict[str, Callable[[Trial], None]] = {}


def case(function: Callable[[Trial], None]) -> Callable[[Trial], None]:
    CASES[function.__name__.replace("_", "-")] = function
    return function
