"""Cases about the names of types."""

from pathlib import Path

from harness.field.assemblies import attributed, library, state_machine, type_of
from harness.field.trial import CLEAN, NO_TYPE, OK, TYPE_LOAD, Trial, case
from harness.il import ATTRIBUTE, assemble, constructor, custom, klass, text
from harness.image import replace
from harness.runtime import oracle

Name = tuple[str, str]  # the Namespace and Name columns
PLACEHOLDER = "PlaceForNamespace.PlaceForName"


def rename(path: Path, name: Name) -> Path:
    """Puts `name` in the place of PLACEHOLDER, as ilasm would split it by itself."""
    for old, new in zip(PLACEHOLDER.split("."), name):
        replace(path, old.encode(), new.encode())
    return path


def needs_base(trial: Trial, body: str) -> None:
    """The attribute of a method in `body` binds beside a Lib.dll that has Base, and throws beside one that has not."""
    for name, failures, expected in (("Base", [], CLEAN), ("Other", ["TypeLoadException"], NO_TYPE)):
        assemble(trial / name / "Lib.dll", klass(name))
        path = library(trial / name / "Case.dll", body)
        trial.equal(f".NET 8 on {name}", failures, [row[2].partition(":")[0] for row in oracle("inspect", path)])
        trial.lint(path, expected)


def named(folder: Path, definition: Name, serialized: str) -> Path:
    return rename(assemble(folder / "Case.dll", klass(PLACEHOLDER) + type_of(serialized)), definition)


def referenced(folder: Path, definition: Name, reference: Name) -> Path:
    rename(assemble(folder / "Lib.dll", klass(PLACEHOLDER, constructor(), ATTRIBUTE)), definition)
    target = klass("Target", custom(f"instance void [Lib]{PLACEHOLDER}::.ctor()", "0100 0000"))
    return rename(assemble(folder / "Case.dll", target), reference)


@case
def dot_in_definition(trial: Trial) -> None:
    """Run: a name in a blob is split at its last dot, so "A.B.C" misses a TypeDef named "B.C": missing-type."""
    trial.settle(named(trial / "in-name", ("A", "B.C"), "A.B.C"), TYPE_LOAD, NO_TYPE)
    trial.settle(named(trial / "no-namespace", ("", "A.B.C"), "A.B.C"), TYPE_LOAD, NO_TYPE)
    trial.settle(named(trial / "in-namespace", ("A.B", "C"), "A.B.C"), OK, CLEAN)


@case
def dot_in_reference(trial: Trial) -> None:
    """Run: a TypeRef binds only if both columns are those of the TypeDef, dots or not. Otherwise missing-type."""
    trial.settle(referenced(trial / "in-reference", ("A.B", "C"), ("A", "B.C")), TYPE_LOAD, NO_TYPE)
    trial.settle(referenced(trial / "in-definition", ("A", "B.C"), ("A.B", "C")), TYPE_LOAD, NO_TYPE)
    trial.settle(referenced(trial / "in-both", ("A", "B.C"), ("A", "B.C")), OK, CLEAN)


@case
def double_dot(trial: Trial) -> None:
    """Run: of two dots the second starts the name. ("Ns.", "D") is a missing-type; ("Ns2", ".E") is clean."""
    trial.settle(named(trial / "ends-namespace", ("Ns.", "D"), "Ns..D"), TYPE_LOAD, NO_TYPE)
    trial.settle(named(trial / "starts-name", ("Ns2", ".E"), "Ns2..E"), OK, CLEAN)


@case
def leading_dot(trial: Trial) -> None:
    """Run: ".Plain" finds the type "Plain", which is clean, and not one named ".Plain", which is a missing-type."""
    trial.settle(named(trial / "without", ("", "Plain"), ".Plain"), OK, CLEAN)
    trial.settle(named(trial / "with", ("", ".Plain"), ".Plain"), TYPE_LOAD, NO_TYPE)


@case
def state_machine_enclosing(trial: Trial) -> None:
    """Run: [AsyncStateMachine] throws if its type is nested in one whose base is gone from a sibling: missing-type."""
    outer = klass("Outer", klass("Machine", flags="nested public"), "[Lib]Base")
    needs_base(trial, outer + klass("Target", state_machine("Outer+Machine")))


@case
def untagged_string(trial: Trial) -> None:
    """Run: a bare string for an `object` throws. Its length passes for a type, but the cause is invalid-boxed-value."""
    for value in ("abc", "hello", "some text"):
        path = assemble(trial / f"length-{len(value)}/Case.dll", attributed("object", f"0100 {text(value)} 0000"))
        trial.settle(path, "throws CustomAttributeFormatException", "error invalid-boxed-value")
    trial.settle(assemble(trial / "tagged/Case.dll", attributed("object", f"0100 0e {text('hello')} 0000")), OK, CLEAN)
