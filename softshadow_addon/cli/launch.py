"""The entry points that own their process: the `softshadow` command and batch.py."""

import importlib.util
import os
import shutil
import sys
from collections.abc import Sequence
from typing import NoReturn

from . import main as run


def run_and_exit(arguments: Sequence[str]) -> NoReturn:
    import bpy

    status = run(arguments)
    sys.stdout.flush()
    # Blender's own exit prints warnings, and the bpy wheel's can crash. All that it would tidy is this folder.
    if os.path.basename(os.path.normpath(bpy.app.tempdir)).startswith("blender_"):
        shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
    os._exit(status)


def main() -> NoReturn:
    if importlib.util.find_spec("bpy"):
        run_and_exit(sys.argv[1:])
    blender = os.environ.get("BLENDER") or shutil.which("blender")
    if not blender:
        sys.exit("softshadow: error: There is no bpy module here: put Blender on PATH, or name it in BLENDER")
    worker = os.path.join(os.path.dirname(os.path.dirname(__file__)), "worker.py")
    script = f"""import runpy
runpy.run_path({worker!r})["import_package"]()
from softshadow_addon.cli.launch import run_and_exit
run_and_exit({sys.argv[1:]!r})"""
    os.execvp(blender, [blender, "--background", "--factory-startup", "--python-expr", script])
