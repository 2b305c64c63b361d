"""Edits an assembled file, for what no assembler will write."""

import hashlib
import struct
from pathlib import Path


def write(path: Path, contents: bytes | str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def replace(path: Path, old: bytes, new: bytes) -> Path:
    """Overwrites the one place that holds `old`, and fills the rest of it with zeros."""
    image = path.read_bytes()
    if image.count(old) != 1 or len(new) > len(old):
        raise SystemExit(f"{path}: cannot replace {old!r}")
    return write(path, image.replace(old, new.ljust(len(old), b"\0")))


def padded(data: bytes | bytearray, unit: int = 4) -> bytes:
    return bytes(data) + bytes(-len(data) % unit)


class Image:
    """A small PE32 file from ilasm, whose metadata can be edited stream by stream."""

    def __init__(self, path: Path) -> None:
        self.path, self.data = path, bytearray(path.read_bytes())
        pe = self.u32(0x3C)
        count, optional_size = struct.unpack_from("<H12xH", self.data, pe + 6)
        self.sections = [pe + 24 + optional_size + 40 * index for index in range(count)]
        self.directories = pe + 24 + 96
        self.cli = self.offset(self.u32(self.directories + 8 * 14))
        root, size = self.offset(self.u32(self.cli + 8)), self.u32(self.cli + 12)
        at = root + 20 + self.u32(root + 12)
        self.version = bytes(self.data[root + 16 : at - 4]).rstrip(b"\0")
        self.streams: list[tuple[bytes, bytearray]] = []
        for _ in range(self.data[at - 2]):
            start, name = root + self.u32(at), bytes(self.data[at + 8 : self.data.index(0, at + 8)])
            self.streams.append((name, self.data[start : start + self.u32(at + 4)]))
            at += 8 + len(padded(name + b"\0"))
        self.data[root : root + size] = bytes(size)
        self.tables = dict(self.streams)[b"#~"]
        self.first_row = 24 + 4 * int.from_bytes(self.tables[8:16], "little").bit_count()

    def u32(self, offset: int) -> int:
        return int.from_bytes(self.data[offset : offset + 4], "little")

    def offset(self, rva: int) -> int:
        section = next(header for header in reversed(self.sections) if self.u32(header + 12) <= rva)
        return rva - self.u32(section + 12) + self.u32(section + 20)

    def save(self) -> Path:
        """Writes the metadata anew, at the end of the last section."""
        version = padded(self.version + b"\0")
        head = struct.pack("<4sHH4xI", b"BSJB", 1, 1, len(version)) + version + struct.pack("<2xH", len(self.streams))
        start, body = len(head) + sum(8 + len(padded(name + b"\0")) for name, _ in self.streams), b""
        for name, stream in self.streams:
            head += struct.pack("<II", start + len(body), len(padded(stream))) + padded(name + b"\0")
            body += padded(stream)
        metadata, section = head + body, self.sections[-1]
        rva, size, offset = struct.unpack_from("<3I", self.data, section + 12)
        image = self.data[: offset + size] + padded(metadata, 512)
        struct.pack_into("<3I", image, section + 8, size + len(metadata), rva, len(image) - offset)
        struct.pack_into("<2I", image, self.cli + 8, rva + size, len(metadata))
        return write(self.path, bytes(image))


def make_deterministic(path: Path, source: str) -> Path:
    """Clears the time stamp, and derives the module's random id from its source."""
    image = Image(path)
    mvid = bytes(dict(image.streams)[b"#GUID"][:16])
    data = bytearray(path.read_bytes().replace(mvid, hashlib.sha256(source.encode()).digest()[:16]))
    struct.pack_into("<I", data, image.u32(0x3C) + 8, 0)
    return write(path, bytes(data))
