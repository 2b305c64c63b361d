"""Lays out the runtime packs in a self-contained application as an installation: extract_runtime.py APP ROOT"""

import json
import shutil
import sys
from pathlib import Path

source, root = map(Path, sys.argv[1:])
deps = json.loads((source / "azmcp.deps.json").read_text())
target = deps["runtimeTarget"]["name"]
for key, assets in deps["targets"][target].items():
    if key.startswith("runtimepack."):
        pack = key.removeprefix("runtimepack.")
        name, version = pack.split(".Runtime.")[0], pack.split("/")[1]
        folder = root / "shared" / name / version
        folder.mkdir(parents=True)
        for file in [*assets.get("runtime", {}), *assets.get("native", {})]:
            shutil.copy(source / file, folder)
        library = {"type": "package", "serviceable": True, "sha512": ""}
        listing = {"runtimeTarget": {"name": target}, "targets": {target: {pack: assets}}, "libraries": {pack: library}}
        (folder / f"{name}.deps.json").write_text(json.dumps(listing))
(root / "host/fxr" / version).mkdir(parents=True)
shutil.copy(source / "libhostfxr.so", root / "host/fxr" / version)
shutil.copy(source / "libhostpolicy.so", root / "shared/Microsoft.NETCore.App" / version)
