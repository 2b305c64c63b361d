"""Cases about where an application finds its assemblies."""

import shutil
from pathlib import Path

from harness.field.applications import (
    BASE,
    DESKTOP,
    application,
    bundle,
    install_desktop,
    package,
    runtime_config,
    universal,
    with_rid_assets,
)
from harness.field.assemblies import REFERENCE_ONLY, SOUND, SOUND_CLASS, SOUND_USE, damage, library, targeting, type_of
from harness.field.trial import BAD_PROLOG, CLEAN, NO_TYPE, OK, TYPE_LOAD, Trial, case
from harness.il import assemble, field, klass
from harness.image import padded, write


@case
def project_folder(trial: Trial) -> None:
    """Policy: a build leaves copies in obj, ref and refint. A bare run in the project's folder reports a fault once,
    in bin. A copy that is named is still checked."""
    write(trial / "Shop.csproj", '<Project Sdk="Microsoft.NET.Sdk" />\n')
    write(trial / "obj/project.assets.json", '{"version": 3}\n')
    built = damage(library(trial / "bin/Debug/net8.0/Shop.dll", SOUND))
    copy = write(trial / "obj/Debug/net8.0/Shop.dll", built.read_bytes())
    reference = damage(assemble(copy.parent / "ref/Shop.dll", SOUND, targeting() + REFERENCE_ONLY))
    write(copy.parent / "refint/Shop.dll", reference.read_bytes())
    findings = trial.lint(None, BAD_PROLOG)["findings"]
    trial.equal("a finding in bin", True, any("bin" in Path(finding["path"]).parts for finding in findings))
    trial.lint(copy, BAD_PROLOG)


@case
def unlisted_sibling(trial: Trial) -> None:
    """Run: the host offers only what deps.json lists, if there is one. With --closed the rest is a missing-assembly."""
    for name, packages, verdict, expected in (
        ("unlisted", {}, "throws FileNotFoundException", "error missing-assembly"),
        ("listed", package("Lib"), OK, CLEAN),
    ):
        library(trial / name / "Lib.dll", klass("Thing"))
        trial.settle(application(trial / name, type_of("Thing, Lib"), packages), verdict, expected, "--closed")
    shutil.copytree(trial / "unlisted", trial / "no-list", ignore=shutil.ignore_patterns("*.deps.json"))
    trial.settle(trial / "no-list", OK, CLEAN, "--closed")


@case
def rid_asset_references(trial: Trial) -> None:
    """Run: a file in runtimes/RID/lib binds to the application's root. It is fully checked against what is there."""
    for name, verdict, expected in (("Thing", OK, CLEAN), ("Other", TYPE_LOAD, NO_TYPE)):
        library(trial / name / "Root.dll", klass(name))
        packages = with_rid_assets(trial / name, type_of("Thing, Root")) | package("Root")
        trial.start(application(trial / name, "", packages, target="[Lib]Target"), verdict)
        trial.lint(trial / name, expected, "--deny-unchecked", "--exclude=win")


@case
def rid_asset_over_stub(trial: Trial) -> None:
    """Run: the host takes the asset in runtimes/RID/lib, not the stub in the root. Only its lack is a missing-type."""
    for name, stub, asset, verdict, expected in (
        ("in-assets", "Other", "Thing", OK, CLEAN),
        ("in-stub", "Thing", "Other", TYPE_LOAD, NO_TYPE),
    ):
        library(trial / name / "Lib.dll", klass(stub))
        packages = with_rid_assets(trial / name, klass(asset))
        trial.settle(application(trial / name, type_of("Thing, Lib"), packages), verdict, expected)


@case
def bundle_in_folder(trial: Trial) -> None:
    """Policy: a single-file application for Linux has no extension. A walk checks it, and passes over other files
    that have none."""
    elf, app = padded(b"\x7fELF\x02\x01\x01", 64), library(trial / "App.dll", SOUND)
    for name, expected in (("sound", CLEAN), ("faulty", BAD_PROLOG)):
        write(trial / name / "app", bundle(elf, app if expected == CLEAN else damage(app))).chmod(0o755)
        write(trial / name / "createdump", elf).chmod(0o755)
        write(trial / name / "LICENSE", "Some text.\n")
        library(trial / name / "Plugin.dll", klass("Thing"))
        trial.lint(trial / name / "app", expected)
        trial.equal(f"assemblies in {name}", 2, trial.lint(trial / name, expected)["summary"]["assemblies"])


@case
def universal_bundle(trial: Trial) -> None:
    """Read in the host's bundle/reader.h: in a fat Mach-O file, offsets count from the slice. Each slice is checked."""
    sound, faulty = library(trial / "x64/App.dll", SOUND), damage(library(trial / "arm64/App.dll", SOUND))
    trial.lint(write(trial / "sound", universal(sound, sound)), CLEAN)
    trial.lint(write(trial / "faulty", universal(sound, faulty)), BAD_PROLOG)


@case
def framework_over_sibling(trial: Trial) -> None:
    """Run: of a sibling and a framework's assembly, the host takes the higher version in deps.json. So must clrlint."""
    tar = "System.Formats.Tar"
    for name, major, wanted, verdict, expected in (
        ("older-lacks", 7, "TarEntry", OK, CLEAN),
        ("older-has", 7, "Local", TYPE_LOAD, NO_TYPE),
        ("newer-has", 9, "Local", OK, CLEAN),
    ):
        library(trial / name / f"{tar}.dll", klass(f"{tar}.Local"), major)
        trial.settle(
            application(trial / name, type_of(f"{tar}.{wanted}, {tar}"), package(tar, major)), verdict, expected
        )


@case
def framework_wins_tie(trial: Trial) -> None:
    """Run: with equal assembly versions the file version decides. Where deps.json gives no version, or there is no
    deps.json, the framework's copy runs however new the sibling is."""
    tar = "System.Formats.Tar"
    for name, major, packages, verdict, expected in (
        ("later-file", 8, package(tar, 8, fileVersion="8.1.0.0"), OK, CLEAN),
        ("earlier-file", 8, package(tar, 8, fileVersion="8.0.0.1"), TYPE_LOAD, NO_TYPE),
        ("no-version", 9, {tar: {"runtime": {f"{tar}.dll": {}}}}, TYPE_LOAD, NO_TYPE),
        ("unlisted", 9, {}, TYPE_LOAD, NO_TYPE),
        ("no-list", 9, None, TYPE_LOAD, NO_TYPE),
    ):
        library(trial / name / f"{tar}.dll", klass(f"{tar}.Local"), major)
        folder = application(trial / name, type_of(f"{tar}.Local, {tar}"), packages or {})
        if packages is None:
            (folder / "App.deps.json").unlink()
        trial.settle(folder, verdict, expected)


@case
def most_specific_rid(trial: Trial) -> None:
    """Run on Linux: of a package's assets the host takes those of the most specific identifier that fits, and the
    portable one if none does. Only the lack of a type in that one is a missing-type."""
    for taken, *others in (("linux", "unix", "win", ""), ("unix", "any", "osx"), ("", "win", "ubuntu.22.04-x64")):
        for name, in_taken, in_others, verdict, expected in (
            ("has", "Thing", "Other", OK, CLEAN),
            ("lacks", "Other", "Thing", TYPE_LOAD, NO_TYPE),
        ):
            folder = trial / f"{taken or 'portable'}-{name}"
            paths = {rid: f"runtimes/{rid}/lib/net8.0/Lib.dll" if rid else "Lib.dll" for rid in (taken, *others)}
            for rid, path in paths.items():
                library(folder / path, klass(in_taken if rid == taken else in_others))
            targets = {path: {"rid": rid, "assetType": "runtime"} for rid, path in paths.items() if rid}
            packages = {"Lib": package("Lib")["Lib"] | {"runtimeTargets": targets}}
            trial.settle(application(folder, type_of("Thing, Lib"), packages), verdict, expected)


@case
def local_path_before_10(trial: Trial) -> None:
    """Run: the host of .NET 8 takes no notice of `localPath`, so the file beside the application counts."""
    for name, moved, verdict, expected in (("Thing", "Other", OK, CLEAN), ("Other", "Thing", TYPE_LOAD, NO_TYPE)):
        library(trial / name / "Lib.dll", klass(name))
        library(trial / name / "libs/Lib.dll", klass(moved))
        packages = package("Lib", localPath="libs/Lib.dll")
        trial.settle(application(trial / name, type_of("Thing, Lib"), packages), verdict, expected)


WPF_TYPE = "System.Windows.DependencyObject, WindowsBase, Version=4.0.0.0"


@case
def wpf_without_desktop(trial: Trial) -> None:
    """Run, with a made-up Windows Desktop: its WindowsBase replaces the facade. An application that names it is clean
    where it is not installed; one that does not has a missing-type."""
    console, wpf = (application(trial / name, type_of(WPF_TYPE), {}) for name in ("console", "wpf"))
    write(wpf / "App.runtimeconfig.json", runtime_config(BASE, DESKTOP))
    trial.lint(wpf, CLEAN)
    install_desktop(trial)
    trial.settle(wpf, OK, CLEAN)
    trial.settle(console, TYPE_LOAD, NO_TYPE)


@case
def deps_local_path(trial: Trial) -> None:
    """Read in dotnet/runtime pull request 118297: the host of .NET 10 takes an asset from its `localPath`. It is
    found there, and what it lacks is a missing-type."""
    for name, expected in (("Thing", CLEAN), ("Other", NO_TYPE)):
        library(trial / name / "libs/Lib.dll", klass(name))
        application(trial / name, type_of("Thing, Lib"), package("Lib", localPath="libs/Lib.dll"), release="10.0")
        trial.lint(trial / name / "App.dll", expected, "--closed")


@case
def deps_comments(trial: Trial) -> None:
    """Run: the host allows both kinds of comment in deps.json. The packages that such a file lists are found."""
    library(trial / "packages/lib/1.0.0/lib/net8.0/Lib.dll", klass("Thing"))
    for name, verdict, expected in (("Thing", OK, CLEAN), ("Other", TYPE_LOAD, NO_TYPE)):
        path = application(trial / name, type_of(f"{name}, Lib"), package("Lib")) / "App.deps.json"
        write(path, "// edited by hand\n" + path.read_text().replace('"targets"', '/* assets */ "targets"'))
        trial.start(path.parent, verdict, "--additionalprobingpath", trial / "packages")
        trial.lint(path.parent, expected, "--deny-unchecked")


@case
def closed_keeps_gate(trial: Trial) -> None:
    """Run: a type whose field is a struct of an absent assembly does not load. --closed must not turn exit 1 into 0."""
    body = SOUND_CLASS + klass("Target", SOUND_USE + field("valuetype [Lib]Point"))
    assemble(trial / "present/Lib.dll", klass("Point", field("int32"), "[mscorlib]System.ValueType", "public sealed"))
    for name, verdict, code in (("present", OK, 0), ("absent", TYPE_LOAD, 1)):
        trial.load(library(trial / name / "Case.dll", body), verdict)
        for flags in (["--all", "--deny-unchecked"], ["--closed", "--all", "--deny-unchecked"]):
            args = [*flags, f"{name}/Case.dll"]
            trial.equal(f"exit of clrlint {' '.join(args)}", code, trial.clrlint(*args).returncode)


@case
def runtime_behind_reference(trial: Trial) -> None:
    """Run: a type that the installed runtime lacks throws. It is a missing-type even if -r gives a reference assembly;
    an internal type, which only the reference assembly lacks, is clean."""
    assemble(
        trial / "ref/System.Collections.dll", klass("System.Collections.BitArray"), f".ver 8:0:0:0 {REFERENCE_ONLY}"
    )
    for name, verdict, expected in (("SR", OK, CLEAN), ("Gone", TYPE_LOAD, NO_TYPE)):
        folder = application(trial / name, type_of(f"System.{name}, System.Collections"), {})
        trial.settle(folder, verdict, expected)
        trial.lint(folder, expected, "--reference=ref/System.Collections.dll")
