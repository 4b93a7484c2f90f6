"""Names for Cycles' pictures that change whenever what they show could."""

import hashlib
from pathlib import Path

import bpy

RECIPE = 3  # Raise it when the references are made differently.


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def content_of_open_file() -> str:
    """The .blend, the libraries and images that it names, and the Blender that reads them."""
    paths = [bpy.data.filepath, *sorted(set(bpy.utils.blend_paths(absolute=True)))]
    return digest(RECIPE, bpy.app.version, [_content(Path(path)) for path in paths])


def _content(path: Path) -> str | None:
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
