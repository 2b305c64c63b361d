"""Cases about what a report says."""

from harness.field.assemblies import library
from harness.field.trial import CLEAN, Trial, case
from harness.il import assemble, constructor, field, klass
from harness.image import replace


@case
def locals_name_method(trial: Trial) -> None:
    """Policy: a StandAloneSig row means nothing to a reader, so a finding on local variables names their method."""
    methods = "".join(
        f".method public static void {name}() {{ .locals init ({kinds}) ret }}\n"
        for name, kinds in (("Before", "int32"), ("Compute", "int16, int64"), ("After", "string"))
    )
    path = assemble(trial / "Case.dll", klass("Orders", methods))
    trial.lint(path, CLEAN, "--all")
    replace(path, bytes.fromhex("04 07 02 06 0a"), bytes.fromhex("04 07 02 06 01"))
    for finding in trial.lint(path, "error misplaced-void", "--all")["findings"]:
        words = f"{finding['target']} {finding['message']}"
        trial.equal("methods named", ["Compute"], [name for name in ("Before", "Compute", "After") if name in words])


@case
def summary_of_all(trial: Trial) -> None:
    """Policy: --all checks signatures and flags too, so its summary says more than a default run's, in any words."""
    path = library(trial / "Case.dll", klass("Orders", field("int32") + constructor()))
    default, everything = (" ".join(trial.clrlint(*flags, path).stdout.split()) for flags in ([], ["--all"]))
    if everything == default:
        trial.equal("clrlint --all", "a summary of more than attributes", repr(everything))
