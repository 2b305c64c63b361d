"""Makes an SDK for Windows run on Linux: retarget_sdk.py FOLDER

Its assemblies are ReadyToRun. With the Machine value of Linux, .NET 8 passes over that code and compiles the IL.
"""

import sys
from pathlib import Path

for path in Path(sys.argv[1]).rglob("*.dll"):
    image = bytearray(path.read_bytes())
    machine = int.from_bytes(image[60:64], "little") + 4
    if image[machine : machine + 2] == b"\x64\x86" and b"RTR\0" in image:
        image[machine : machine + 2] = b"\x1d\xfd"
        path.write_bytes(image)
