"""Projects that the real SDK builds, with packages from a local feed."""

import os
import re
import subprocess
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from harness.expected import require
from harness.image import write
from harness.lab import TOOLS


@dataclass
class Outcome:
    """What came of a command."""

    code: int
    log: str

    def passes(self) -> Self:
        return self.expect(self.code == 0, "it to pass")

    def fails(self) -> Self:
        return self.expect(self.code != 0, "it to fail")

    def says(self, pattern: str, times: int = 1) -> Self:
        """Expects that many lines to match."""
        found = sum(bool(re.search(pattern, line)) for line in self.log.splitlines())
        return self.expect(found == times, f"{times} lines with /{pattern}/, not {found}")

    def expect(self, holds: bool, what: str) -> Self:
        require(holds, f"expected {what}. The exit code was {self.code}, after:\n{self.log}")
        return self


class Solution:
    """A folder with a feed and a cache of packages of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.feed = folder, folder / "feed"
        self.feed.mkdir(parents=True)
        sources = '<packageSources><clear/><add key="local" value="feed"/></packageSources>'
        write(folder / "NuGet.Config", f"<configuration>{sources}</configuration>")

    def dotnet(self, *args: str | Path, cwd: Path | None = None) -> Outcome:
        done = subprocess.run(
            [TOOLS / "dotnet", *args],
            cwd=cwd or self.folder,
            env=os.environ | {"NUGET_PACKAGES": str(self.folder / "packages")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
            encoding="utf-8",
        )
        return Outcome(done.returncode, done.stdout)

    def compile(self, name: str, version: str, source: str, *references: Path) -> Path:
        """A library, from Mono's compiler, which starts sooner."""
        identity = f'[assembly: System.Reflection.AssemblyVersion("{version}")]\n'
        path = write(self.folder / "libraries" / version / f"{name}.cs", identity + source)
        subprocess.run(["mcs", "-target:library", *(f"-r:{other}" for other in references), path], check=True)
        return path.with_suffix(".dll")

    def push(self, name: str, version: str, **libraries: Path) -> None:
        """Adds a package to the feed, with a library in `lib`, and perhaps one in `ref`."""
        fields = (
            f"<id>{name}</id><version>{version}</version><authors>tests</authors><description>A library.</description>"
        )
        with zipfile.ZipFile(self.feed / f"{name}.{version}.nupkg", "w") as package:
            package.writestr(f"{name}.nuspec", f"<package><metadata>{fields}</metadata></package>")
            for folder, library in libraries.items():
                package.write(library, f"{folder}/netstandard2.0/{library.name}")


class Project:
    """What `dotnet new console` writes, with more in its project file."""

    def __init__(self, solution: Solution, folder: str, *elements: str) -> None:
        self.solution, self.folder = solution, solution.folder / folder
        solution.dotnet("new", "console", "--no-restore", "--name", "App", "--output", self.folder).passes()
        file = self.folder / "App.csproj"
        file.write_bytes(file.read_bytes().replace(b"</Project>", "\n".join([*elements, "</Project>"]).encode()))

    def write(self, source: str) -> Self:
        (self.folder / "Program.cs").unlink(missing_ok=True)
        write(self.folder / "App.cs", source)
        return self

    def run(self, command: str, *args: str, **values: str) -> Outcome:
        """`dotnet COMMAND` with these properties. The closing summary, which repeats each error, is cut off."""
        outcome = self.solution.dotnet(command, *args, *(f"-p:{k}={v}" for k, v in values.items()), cwd=self.folder)
        return Outcome(outcome.code, re.split(r"^Build (?:FAILED|succeeded)", outcome.log, flags=re.MULTILINE)[0])


def reference(name: str, version: str) -> str:
    return f'<ItemGroup><PackageReference Include="{name}" Version="{version}" /></ItemGroup>'


def properties(**values: str) -> str:
    return (
        "<PropertyGroup>" + "".join(f"<{name}>{value}</{name}>" for name, value in values.items()) + "</PropertyGroup>"
    )
