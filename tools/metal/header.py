"""The header that Blender puts in front of a shader on Metal. It is text inside the macOS wheels of bpy."""

import re
import sys
import tempfile
import zipfile
from pathlib import Path

from ..provision import CACHE, RELEASES, run, say

# From 5.0 on it is in parts, in this order.
PARTS = ("types", "types_legacy", "string", "atomic", "attribute", "builtin", "matrix", "matrix_legacy", "sampler")
FILES = (*(f"gpu_shader_msl_{part}.msl" for part in (*PARTS, "image")), "gpu_shader_compat_msl.msl")


def header(release: str) -> Path:
    """Fetched once, into the cache."""
    path = CACHE / "metal" / f"blender-{release}.h"
    if not path.exists():
        text = _extract(_library(release))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text)
    return path


def _library(release: str) -> bytes:
    python, requirement = RELEASES[release]
    say(f"fetching {requirement} for macOS")
    with tempfile.TemporaryDirectory() as folder:
        target = ["--only-binary", ":all:", "--platform", "macosx_15_0_arm64", "--python-version", python]
        run(sys.executable, "-m", "pip", "download", "--no-deps", *target, "-d", folder, requirement, quiet=True)
        with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
            return wheel.read("bpy/__init__.so")


def _extract(library: bytes) -> bytes:
    def string_around(at: int) -> bytes:
        return library[library.rfind(b"\0", 0, at) + 1 : library.find(b"\0", at)]

    places = [library.find(f'#line 1 "{name}"'.encode()) for name in FILES]
    if min(places) < 0:
        places = [found.start() for found in re.finditer(b"#define texelFetch _texelFetch_internal", library)][:1]
    if not places:
        sys.exit("dev: this Blender keeps its Metal header in a new way: tools/metal/header.py must learn it")
    return b"\n".join(string_around(at) for at in places)
