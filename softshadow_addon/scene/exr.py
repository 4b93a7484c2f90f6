"""Uncompressed EXR files. Blender hands out no pass of one but the first, and writes none without converting it."""

import struct
from pathlib import Path

import numpy as np

from .snapshot import Array

_TYPES = ("<u4", "<f2", "<f4")
_MAGIC = 20000630


def read_channels(path: Path) -> dict[str, Array]:
    """Returns the channels by name, top row first. The file must have one part, of scan lines."""
    data, at, attributes = path.read_bytes(), 8, {}
    while data[at]:
        name, kind, _ = data[at : at + 514].split(b"\0", 2)
        at += len(name) + len(kind) + 6
        (size,) = struct.unpack_from("<i", data, at - 4)
        attributes[name], at = data[at : at + size], at + size
    left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
    listing, channels = attributes[b"channels"], []
    while listing[0]:
        name, listing = listing.split(b"\0", 1)
        channels.append((name.decode(errors="replace"), _TYPES[listing[0]], (right - left + 1,)))
        listing = listing[16:]
    height = bottom - top + 1
    lines = np.frombuffer(data, [("line", "<i4"), ("size", "<i4"), *channels], height, at + 1 + 8 * height)
    return {name: lines[name].astype(np.float32) for name, *_ in channels}


def write_rgb(path: Path, pixels: Array) -> None:
    """Writes (height, width, 3) floats, top row first."""
    height, width = pixels.shape[:2]
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    attributes = {
        "channels\0chlist": b"".join(struct.pack("<2s4i", name, 2, 0, 1, 1) for name in (b"B", b"G", b"R")) + b"\0",
        "compression\0compression": b"\0",
        "dataWindow\0box2i": window,
        "displayWindow\0box2i": window,
        "lineOrder\0lineOrder": b"\0",
        "pixelAspectRatio\0float": struct.pack("<f", 1),
        "screenWindowCenter\0v2f": bytes(8),
        "screenWindowWidth\0float": struct.pack("<f", 1),
    }
    listed = (f"{name}\0".encode() + struct.pack("<i", len(value)) + value for name, value in attributes.items())
    header = struct.pack("<2i", _MAGIC, 2) + b"".join(listed) + b"\0"
    lines = np.empty(height, [("line", "<i4"), ("size", "<i4"), ("values", "<f4", (3, width))])
    lines["line"], lines["size"], lines["values"] = range(height), 12 * width, pixels[..., ::-1].transpose(0, 2, 1)
    starts = len(header) + 8 * height + lines.itemsize * np.arange(height, dtype="<i8")
    with path.open("wb") as file:
        file.writelines((header, starts.data, lines.data))
