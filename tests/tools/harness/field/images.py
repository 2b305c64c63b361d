"""Cases about odd images and Windows metadata."""

import struct
from pathlib import Path

from harness.field.assemblies import SOUND, SOUND_CLASS, SOUND_USE, damage, state_machine, type_of
from harness.field.trial import BAD_IMAGE, BAD_PROLOG, CLEAN, NO_TYPE, OK, TYPE_LOAD, Trial, case
from harness.il import assemble, klass
from harness.image import Image, replace


def winmd(path: Path, body: str, version: str = "WindowsRuntime 1.4", flags: int = 0x200) -> Path:
    """Windows metadata. As in real files, each public type has the WindowsRuntime flag."""
    dll = assemble(path.with_suffix(".dll"), body, ".hash algorithm 0x8004 .ver 255:255:255:255")
    identity = struct.pack("<I4H", 0x8004, 255, 255, 255, 255)
    image = Image(replace(dll, identity + bytes(4), identity + struct.pack("<I", flags)).rename(path))
    image.version = version.encode()
    references, definitions = struct.unpack_from("<2I", image.tables, 28)
    for index in range(definitions):
        row = image.first_row + 10 + 6 * references + 14 * index
        if image.tables[row] & 7 == 1:
            image.tables[row + 1] |= 0x40
    return image.save()


@case
def winmd_sealed_base(trial: Trial) -> None:
    """Run: a class with a sealed base does not load, which is an invalid-base-type. Policy: a WinMD file only
    describes classes and is not loaded, so there it is clean."""
    body = klass("Ui.Base", flags="public sealed") + klass("Ui.Derived", base="Ui.Base") + type_of("Ui.Derived")
    path = winmd(trial / "winmd/Ui.winmd", body + SOUND_CLASS + klass("Other", SOUND_USE))
    trial.lint(path, CLEAN)
    trial.lint(path, CLEAN, "--all")
    trial.lint_twin(path)
    trial.settle(assemble(trial / "dll/Ui.dll", body), TYPE_LOAD, "error invalid-base-type")


@case
def winmd_clr_prefix(trial: Trial) -> None:
    """Read in MetadataReader.WinMD.cs: in a managed WinMD, "Ui.Widget" means the class "<CLR>Widget". Clean."""
    members = state_machine("Ui.Widget+Machine") + klass("Machine", flags="nested private")
    hidden = klass("'Ui.<CLR>Widget'", members, flags="private sealed specialname")
    body = klass("Ui.Widget", flags="public sealed") + hidden + SOUND
    path = winmd(trial / "winmd/Ui.winmd", body, "WindowsRuntime 1.4;CLR v4.0.30319")
    trial.lint(path, CLEAN)
    trial.lint_twin(path)
    trial.lint(assemble(trial / "dll/Ui.dll", body), NO_TYPE)


@case
def winmd_by_flag(trial: Trial) -> None:
    """Run: the assembly flag 0x200 alone keeps a file from loading as .NET code. It is a WinMD, so a bare name of a
    type in the WinMD beside it is clean."""
    for name, flags, verdict, expected in (
        ("flag", 0x200, "throws FileLoadException", CLEAN),
        ("no-flag", 0, TYPE_LOAD, NO_TYPE),
    ):
        winmd(trial / name / "Base.winmd", klass("Base.Thing"))
        body = type_of("Base.Thing") + SOUND_CLASS + klass("Other", SOUND_USE)
        trial.settle(winmd(trial / name / "Ui.winmd", body, "v4.0.30319", flags), verdict, expected)
    trial.lint_twin(trial / "flag/Ui.winmd")


@case
def debug_tables(trial: Trial) -> None:
    """Run: a table of portable PDBs in an assembly's own #~ stream is passed over. Clean."""
    image = Image(assemble(trial / "document/Case.dll", SOUND))
    image.tables[8 + 0x30 // 8] |= 1  # the Document table
    image.tables[image.first_row : image.first_row] = struct.pack("<I", 1)
    image.tables.extend(bytes(8))
    trial.settle(image.save(), OK, CLEAN)
    trial.lint_twin(image.path)


def two_blob_heaps(folder: Path, *, is_first_sound: bool) -> Path:
    """A file with a #Schema stream and two #Blob heaps, of which one has a bad prolog."""
    image = Image(assemble(folder / "Case.dll", SOUND))
    heaps = [image.streams.pop(), Image(damage(image.path)).streams.pop()]
    image.streams += [*(heaps if is_first_sound else reversed(heaps)), (b"#Schema", bytearray(4))]
    return image.save()


@case
def schema_and_two_heaps(trial: Trial) -> None:
    """Run: with a #Schema stream the first heap of a name counts, not the last. Only a fault in that is a finding."""
    trial.settle(two_blob_heaps(trial / "first-sound", is_first_sound=True), OK, CLEAN)
    faulty = two_blob_heaps(trial / "last-sound", is_first_sound=False)
    trial.settle(faulty, "throws CustomAttributeFormatException", BAD_PROLOG)


@case
def schema_before_tables(trial: Trial) -> None:
    """Run: a #Schema stream loads after #~, which is clean, but not before it, which is a malformed-image."""
    for name, position, verdict, expected in (
        ("after", 1, OK, CLEAN),
        ("before", 0, BAD_IMAGE, "error malformed-image"),
    ):
        image = Image(assemble(trial / name / "Case.dll", SOUND))
        image.streams.insert(position, (b"#Schema", bytearray(4)))
        trial.settle(image.save(), verdict, expected)


@case
def vtable_gap(trial: Trial) -> None:
    """Run: a _VtblGap method loads without HASTHIS, and is clean. Any other method is an instance-mismatch."""
    for name, method, verdict, expected in (
        ("gap", "specialname rtspecialname instance void _VtblGap1_4() runtime managed", OK, CLEAN),
        ("method", "abstract virtual newslot instance void Method()", TYPE_LOAD, "error instance-mismatch"),
    ):
        interface = f".class public interface abstract import Target {{ {SOUND_USE} .method public {method} {{}} }}"
        path = assemble(trial / name / "Case.dll", SOUND_CLASS + interface)
        replace(path, bytes.fromhex("03 20 00 01"), bytes.fromhex("03 00 00 01"))
        trial.settle(path, verdict, expected, "--all")


@case
def few_data_directories(trial: Trial) -> None:
    """Run: the CLI header is found even if NumberOfRvaAndSizes leaves it out. The file is checked, not skipped."""
    for count in (0, 14):
        image = Image(assemble(trial / f"count-{count}/Case.dll", SOUND))
        struct.pack_into("<I", image.data, image.directories - 4, count)
        trial.settle(image.save(), OK, CLEAN)
        trial.lint_twin(image.path)
