"""The command line that the differentials share."""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def arguments(description: str | None, unit: str, default: int) -> Iterator[tuple[str, int, int, Path]]:
    """CLRLINT [SEED [UNIT [FOLDER]]]. Without FOLDER, the files go to a temporary one."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clrlint", metavar="CLRLINT")
    parser.add_argument("seed", metavar="SEED", nargs="?", type=int, default=1)
    parser.add_argument("count", metavar=unit, nargs="?", type=int, default=default, help=f"by default {default}")
    parser.add_argument("folder", metavar="FOLDER", nargs="?", type=Path, help="where to keep the files")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.folder or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        yield args.clrlint, args.seed, args.count, folder
