"""The entry points that own their process: the `softshadow` command and batch.py."""

import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from . import main as run


def run_and_exit(arguments: Sequence[str]) -> NoReturn:
    import bpy

    status = run(arguments)
    sys.stdout.flush()
    # Blender's own exit prints warnings, and the bpy wheel's can crash. All that it would tidy is this folder.
    if os.path.basename(os.path.normpath(bpy.app.tempdir)).startswith("blender_"):
        shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
    for stream in (1, 2):  # On Windows even this exit unloads Blender's library, which prints about its memory.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    os._exit(status)


def main() -> NoReturn:
    if importlib.util.find_spec("bpy"):
        run_and_exit(sys.argv[1:])
    blender = os.environ.get("BLENDER") or shutil.which("blender")
    if not blender:
        sys.exit("softshadow: error: There is no bpy module here: put Blender on PATH, or name it in BLENDER")
    script = f"""__path__ = [{str(Path(__file__).parents[2])!a}]
from __main__.softshadow_addon.cli.launch import run_and_exit
run_and_exit({sys.argv[1:]!a})"""
    options = ["--background", "--factory-startup", "--python-exit-code", "1", "--python-expr", script]
    try:
        if sys.platform == "win32":  # There, exec starts a new process and returns to the shell at once.
            sys.exit(subprocess.call([blender, *options]))
        os.execvp(blender, [blender, *options])
    except OSError as error:
        sys.exit(f"softshadow: error: Cannot start '{blender}': {error.strerror}")
