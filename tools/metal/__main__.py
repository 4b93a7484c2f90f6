"""Compiles every variant of every shader with clang, behind the Metal header of the oldest and the newest Blender."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from softshadow_addon.gfx import source

from ..provision import NEWEST, OLDEST, say
from .compiler import faults
from .variants import variants

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="./dev metal", description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=source.ROOT, help="another checkout's glsl/")
    source.ROOT = parser.parse_args().folder
    shaders = list(variants())
    if not shaders:
        parser.error(f"there are no shaders in {source.ROOT}")
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda release: faults(release, shaders), (OLDEST, NEWEST)))
    for release, found in zip((OLDEST, NEWEST), results, strict=True):
        print(*found, sep="\n", end="\n" * bool(found), flush=True)
        say(f"Metal in Blender {release}: {len(found)} faults in {len(shaders)} variants")
    sys.exit(any(results))
