"""Installs Windows' Python and bpy wheel, and runs them under Wine.

It runs before anything is installed, so it uses the standard library alone.
"""

import os
import platform
import select
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .provision import CACHE, FOR_WINE, OLDEST, RELEASES, ROOT, apt, environment, run, say

HOME = CACHE / "windows"
# Blender ships numpy 1.26 up to 4.5, and on Windows its integers have 32 bits unless told otherwise.
WHEELS = [RELEASES[OLDEST][1], "numpy==1.26.4", "pytest", "iniconfig", "pluggy", "packaging", "colorama", "pygments"]
WHEELS += ["pillow", "flip-evaluator"]
# Without these, Wine would wait for an answer: to install .NET and a browser, or to close its debugger after a crash.
DISABLED = "mscoree=;mshtml=;winedbg.exe="
VARIABLES = {"WINEPREFIX": str(HOME / "prefix"), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": DISABLED}


def install() -> Path:
    """The path of python.exe."""
    if platform.machine() != "x86_64" or sys.platform != "linux":
        sys.exit("dev: Windows' bpy runs under Wine, which needs Linux on x86_64")
    apt(*FOR_WINE)
    folder, stamp, version = HOME / "python", HOME / "installed", RELEASES[OLDEST][0]
    if not stamp.exists() or stamp.read_text() != repr(WHEELS):
        if not shutil.which("micromamba"):
            sys.exit("dev: Windows' Python comes from conda-forge: put micromamba on PATH")
        say(f"installing Windows' Python {version} and bpy into {HOME}")
        shutil.rmtree(folder, ignore_errors=True)
        create = ["micromamba", "create", "-y", "-p", folder, "--platform", "win-64", "-c", "conda-forge"]
        run(*create, f"python={version}", quiet=True)
        pip = [environment() / "python", "-m", "pip", "install", "--no-deps", "--no-compile", "--only-binary=:all:"]
        target = ["--platform", "win_amd64", "--python-version", version, "--target", folder / "Lib/site-packages"]
        run(*pip, *target, "--upgrade", *WHEELS, quiet=True)
        with screen() as display:
            run("wineboot", "-i", quiet=True, DISPLAY=display, **VARIABLES)
            run("wineserver", "--wait", quiet=True, **VARIABLES)
        stamp.write_text(repr(WHEELS))
    return folder / "python.exe"


def python(*arguments: object, **variables: str) -> None:
    """Runs Windows' Python in the checkout."""
    command = ["wine", str(install()), *map(str, arguments)]
    with screen() as display:
        given = os.environ | VARIABLES | {"DISPLAY": display, "PYTHONUNBUFFERED": "1"} | variables
        # Under Wine, Python cannot start on a terminal or a file, so its streams are pipes.
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, cwd=ROOT, env=given, **pipes) as process:  # type: ignore[call-overload]
            # A killed child's console may hold the pipe open for ever, so the end is Python's own.
            while (has_text := select.select([process.stdout], [], [], 1)[0]) or process.poll() is None:
                if has_text and not os.write(sys.stdout.fileno(), os.read(process.stdout.fileno(), 1 << 16)):
                    break
    if process.returncode:
        sys.exit(f"dev: `{shlex.join(command)}` failed with status {process.returncode}")


@contextmanager
def screen() -> Iterator[str]:
    """A virtual screen, as the value of DISPLAY. Windows' OpenGL needs a window even in the background."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()
