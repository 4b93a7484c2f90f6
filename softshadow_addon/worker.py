"""Calls one of the add-on's functions in another process, so that Blender stays responsive and its file unchanged.

Run as a script, this file is that process's entry point. Extensions may use no threads, so this is the only way in
which work goes on beside the window.
"""

import importlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

PACKAGE = "softshadow_addon"


class Worker:
    """Put any files into `folder`, `start`, and `wait` for the result. Dropping a worker stops it and cleans up."""

    def __init__(self, purpose: str) -> None:
        """The `purpose` completes the sentence "A second process could not"."""
        self.folder = Path(tempfile.mkdtemp(prefix="softshadow-"))
        self._purpose = purpose
        self._processes: list[subprocess.Popen[bytes]] = []
        self.stop = weakref.finalize(self, _clean_up, self._processes, self.folder)

    def start(self, function: Callable[..., Any], **arguments: Any) -> None:
        """Calls `function` with the folder and the arguments, in a second Blender."""
        import bpy  # A plain Python that runs this file has none.

        options = ["--background", "--factory-startup", "--disable-autoexec", "--python-exit-code", "1"]
        options += ["--python-use-system-env"] * (not bpy.app.python_args)
        blender = [bpy.app.binary_path, *options, "--python", __file__, "--"] if bpy.app.binary_path else None
        self._start(blender, function, [self.folder], arguments)

    def start_plain(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Calls a `function` that needs nothing but numpy, in Python alone, which starts far sooner."""
        self._start(None, function, arguments, {})

    def _start(self, command: list[str] | None, *call: Any) -> None:
        with (self.folder / "call").open("wb") as file:
            pickle.dump(call, file, pickle.HIGHEST_PROTOCOL)
        words = [*(command or _python()), str(self.folder)]
        with (self.folder / "log.txt").open("wb") as log:
            flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # Windows would open a console over the user's work.
            streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            process = subprocess.Popen(words, env=_variables(), creationflags=flags, **streams)
        self._processes.append(process)

    @property
    def is_done(self) -> bool:
        return self._processes[0].poll() is not None

    def is_done_within(self, seconds: float) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self._processes[0].wait(seconds)
        return self.is_done

    def wait(self) -> Any:
        """Returns what the function returned."""
        from .errors import SoftShadowError  # At the top, a script has no package to import it from.

        status = self._processes[0].wait()
        if not (self.folder / "result").exists():
            failure = self.folder / "failure.txt"
            cause = failure.read_text("utf-8") if failure.exists() else f"it stopped with status {status}"
            raise SoftShadowError(f"A second process could not {self._purpose}: {cause}")
        return _load(self.folder / "result", __package__ or "")


def _python() -> list[str]:
    """Returns the command that runs this file in a Python which finds the same modules as this one."""
    import bpy

    # Blender's own Python ignores the user's site-packages and variables. One that has imported bpy does not.
    options = bpy.app.python_args if bpy.app.binary_path else ()
    # The option -P keeps this package's folder from shadowing other modules.
    return [sys.executable, *options, "-P", __file__]


def _variables() -> dict[str, str]:
    """A project may name its own OCIO config, which a worker would not find from its temporary file."""
    import bpy

    spaces = getattr(bpy.data, "colorspace", None)
    is_of_project = getattr(spaces, "ocio_config_source", "") == "PROJECT"
    return dict(os.environ) | ({"OCIO": spaces.ocio_config_path} if spaces and is_of_project else {})


def _clean_up(processes: "list[subprocess.Popen[bytes]]", folder: Path) -> None:
    for process in processes:
        process.kill()
        process.wait()
    # Windows may hold a killed process's files for a moment.
    for pause in (0.02, 0.1, 0.5, 0):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            break
        time.sleep(pause)


def _load(path: Path, package: str) -> Any:
    """Reads what the other process wrote. Each knows the add-on by another name, and this one knows it as `package`."""

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            _, is_ours, inner = module.rpartition(PACKAGE)
            if is_ours:
                return getattr(importlib.import_module(package + inner), name)
            return super().find_class(module, name)

    with path.open("rb") as file:
        return Unpickler(file).load()


def _serve(folder: Path) -> None:
    try:
        function, arguments, named = _load(folder / "call", f"__main__.{PACKAGE}")
        result = function(*arguments, **named)
        with (folder / "partial").open("wb") as file:
            pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        (folder / "failure.txt").write_text(" ".join(str(error).split()) or type(error).__name__, "utf-8")
        raise
    (folder / "partial").replace(folder / "result")


if __name__ == "__main__":
    # A path makes this script a package, from which the add-on can be imported wherever it is installed.
    __path__ = [str(Path(__file__).resolve().parent.parent)]
    _serve(Path(sys.argv[-1]))
