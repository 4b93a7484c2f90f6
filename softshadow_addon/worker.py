"""Calls one of the add-on's functions in a second Blender, so that the first stays responsive and unchanged.

Run as a script, this file is that second Blender's entry point.
"""

import importlib
import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy


class Worker:
    """Put the input into `folder`, `start`, and read the output there. Dropping a worker stops it and cleans up."""

    def __init__(self, purpose: str) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="softshadow-"))
        self._purpose = purpose
        self._processes: list[subprocess.Popen[bytes]] = []
        self.stop = weakref.finalize(self, _clean_up, self._processes, self.folder)

    def start(self, function: Callable[..., None], **arguments: Any) -> None:
        """`function` gets the folder and the arguments, which JSON must be able to hold."""
        module = function.__module__.removeprefix(__package__ or "")
        job = self.folder / "job.json"
        job.write_text(json.dumps({"module": module, "function": function.__name__, "arguments": arguments}), "utf-8")
        if bpy.app.binary_path:
            options = ["--background", "--factory-startup", "--disable-autoexec", "--python-exit-code", "1"]
            command = [bpy.app.binary_path, *options, "--python", __file__, "--", str(job)]
        else:  # The bpy wheel. -P keeps this package's folder from shadowing other modules.
            command = [sys.executable, "-P", __file__, str(job)]
        with (self.folder / "log.txt").open("wb") as log:
            flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # Windows would open a console over the user's work.
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, creationflags=flags)
        self._processes.append(process)

    @property
    def is_done(self) -> bool:
        return self._processes[0].poll() is not None

    def wait(self) -> None:
        from .errors import SoftShadowError  # Not at the top, where a script has no package.

        status = self._processes[0].wait()
        if not (self.folder / "done").exists():
            failure = self.folder / "failure.txt"
            cause = failure.read_text("utf-8") if failure.exists() else f"it stopped with status {status}"
            raise SoftShadowError(f"A second Blender could not {self._purpose}: {cause}")


def _clean_up(processes: "list[subprocess.Popen[bytes]]", folder: Path) -> None:
    for process in processes:
        process.kill()
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)


def import_package() -> None:
    """Makes this folder importable as `softshadow_addon` from a script, without touching sys.path."""
    spec = importlib.util.spec_from_file_location("softshadow_addon", Path(__file__).with_name("__init__.py"))
    assert spec and spec.loader
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)


def _serve(job_file: Path) -> None:
    job, folder = json.loads(job_file.read_text("utf-8")), job_file.parent
    import_package()
    try:
        getattr(importlib.import_module("softshadow_addon" + job["module"]), job["function"])(
            folder, **job["arguments"]
        )
    except Exception as error:
        (folder / "failure.txt").write_text(" ".join(str(error).split()), "utf-8")
        raise
    (folder / "done").touch()


if __name__ == "__main__":
    _serve(Path(sys.argv[-1]))
