"""Reads the uncompressed multilayer EXR that Blender has just written. Blender hands out no pass but the first."""

import struct
from pathlib import Path

import numpy as np

from .snapshot import Array

_TYPES = ("<u4", "<f2", "<f4")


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
