"""The applications that the cases are built from."""

import hashlib
import json
import os
import shutil
import struct
from pathlib import Path

from harness.clrlint import Json
from harness.field.assemblies import library, targeting
from harness.field.trial import Trial
from harness.il import TYPE, assemble, klass
from harness.image import padded, write
from harness.lab import NET8

BASE, DESKTOP = "Microsoft.NETCore.App", "Microsoft.WindowsDesktop.App"


def runtime_config(*frameworks: str, release: str = "8.0") -> str:
    named = [{"name": name, "version": f"{release}.0"} for name in frameworks]
    properties = {"System.Globalization.Invariant": True}
    return json.dumps({"runtimeOptions": {"tfm": f"net{release}", "frameworks": named, "configProperties": properties}})


def deps(packages: dict[str, Json], release: str = "8.0") -> str:
    """A deps.json, from the assets of each package."""
    target = f".NETCoreApp,Version=v{release}"
    assets = {f"{name}/1.0.0": files for name, files in packages.items()}
    libraries = {key: {"type": "package", "serviceable": False, "sha512": "", "path": key.lower()} for key in assets}
    if "App" in packages:
        libraries["App/1.0.0"] = {"type": "project", "serviceable": False, "sha512": ""}
    contents = {"runtimeTarget": {"name": target}, "targets": {target: assets}, "libraries": libraries}
    return json.dumps(contents, indent=2)


def package(name: str, major: int = 1, **more: str) -> dict[str, Json]:
    versions = {"assemblyVersion": f"{major}.0.0.0", "fileVersion": f"{major}.0.0.0"}
    return {name: {"runtime": {f"lib/net8.0/{name}.dll": versions | more}}}


def application(
    folder: Path, body: str, packages: dict[str, Json], target: str = "Target", release: str = "8.0"
) -> Path:
    """App.dll and its two JSON files. It prints what becomes of the attributes of `target`."""
    main = f"""
        .method public static void Main() {{
            .entrypoint
            .locals init (string verdict)
            .try {{
                call void Program::Ask() ldstr "ok" stloc.0 leave done
            }} catch [mscorlib]System.Exception {{
                callvirt instance {TYPE} [mscorlib]System.Object::GetType()
                callvirt instance string [mscorlib]System.Reflection.MemberInfo::get_Name()
                stloc.0 ldstr "throws " ldloc.0 call string [mscorlib]System.String::Concat(string, string)
                stloc.0 leave done
            }}
            done: ldloc.0 call void [mscorlib]System.Console::WriteLine(string) ret
        }}
        .method public static void Ask() noinlining {{
            ldtoken {target}
            call {TYPE} [mscorlib]System.Type::GetTypeFromHandle(valuetype [mscorlib]System.RuntimeTypeHandle)
            ldc.i4.0 callvirt instance object[] [mscorlib]System.Reflection.MemberInfo::GetCustomAttributes(bool)
            pop ret
        }}"""
    assemble(folder / "App.dll", body + klass("Program", main), targeting(release))
    write(folder / "App.runtimeconfig.json", runtime_config(BASE, release=release))
    write(folder / "App.deps.json", deps({"App": {"runtime": {"App.dll": {}}}} | packages, release))
    return folder


def with_rid_assets(folder: Path, body: str) -> dict[str, Json]:
    """Builds Lib.dll for both families of systems, and returns the package that lists them and a portable one."""
    paths = {rid: f"runtimes/{rid}/lib/net8.0/Lib.dll" for rid in ("unix", "win")}
    write(folder / paths["win"], library(folder / paths["unix"], body).read_bytes())
    targets = {path: {"rid": rid, "assetType": "runtime"} for rid, path in paths.items()}
    return {"Lib": package("Lib")["Lib"] | {"runtimeTargets": targets}}


def install_desktop(trial: Trial) -> None:
    """Switches to an installation of .NET 8 that also has a small Windows Desktop framework."""
    root = trial.dotnet_root = trial / "dotnet"
    desktop = root / "shared" / DESKTOP / "8.0.0"
    library(desktop / "WindowsBase.dll", klass("System.Windows.DependencyObject"), major=8)
    write(desktop / f"{DESKTOP}.deps.json", deps(package("WindowsBase", major=8)))
    write(desktop / f"{DESKTOP}.runtimeconfig.json", runtime_config(BASE))
    shutil.copy(NET8 / "dotnet", root)  # The host looks beside its real path.
    for part in ("host", f"shared/{BASE}"):
        shutil.copytree(NET8 / part, root / part, copy_function=os.symlink)


def bundle(host: bytes, assembly: Path) -> bytes:
    """A single-file application in version 6 of the format, whose host is a bare header."""
    marker, contents, name = hashlib.sha256(b".net core bundle\n").digest(), assembly.read_bytes(), b"App.dll"
    start = len(host) + 8 + len(marker)
    manifest = struct.pack("<3I3p40x", 6, 0, 1, b"id") + struct.pack("<3Q2B", start, len(contents), 0, 1, len(name))
    return host + struct.pack("<Q", start + len(contents)) + marker + contents + manifest + name


def universal(x64: Path, arm64: Path) -> bytes:
    """A fat Mach-O file with a bundle for each processor."""
    page, slices = 1 << 14, b""
    header = struct.pack(">2I", 0xCAFEBABE, 2)
    for cpu, subtype, assembly in ((0x01000007, 3, x64), (0x0100000C, 0, arm64)):
        thin = bundle(struct.pack("<4I16x", 0xFEEDFACF, cpu, subtype, 2), assembly)
        header += struct.pack(">5I", cpu, subtype, page + len(slices), len(thin), 14)
        slices += padded(thin, page)
    return padded(header, page) + slices
