"""Where the checkout is, and what `setup` and `setup-sdk` install."""

import os
from pathlib import Path

TOOLS = Path(__file__).resolve().parent.parent
REPOSITORY = TOOLS.parent.parent
ATTRIBUTE_CASES = REPOSITORY / "tests/cases/attributes"
LOAD_CASES = REPOSITORY / "tests/cases/loading"
SAMPLES = REPOSITORY / "tests/samples"

LAB = Path(os.environ.get("CLRLINT_LAB", Path.home() / ".cache/clrlint-lab")).resolve()
CORPUS = LAB / "corpus"
NET8 = CORPUS / "net8"
# The folders of the corpus that hold ordinary assemblies, which the oracle can read too.
CORPUS_FOLDERS = ("net8", "net3", "mono", "fsharp", "multi", "native", "winmd")
SARIF_SCHEMA = LAB / "sarif/schema.json"
