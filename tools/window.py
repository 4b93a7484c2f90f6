"""A real Blender window with the extension installed from its zip into a clean profile."""

import json
import os
import shutil
import signal
import subprocess
import textwrap
import time
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
MODULE = "bl_ext.user_default.softshadow"
PATIENCE = 300  # seconds


def blender() -> str:
    if found := os.environ.get("BLENDER") or shutil.which("blender"):
        return found
    raise RuntimeError("No Blender: run this through ./dev, or name one in the variable BLENDER")


class Profile:
    def __init__(self, folder: Path, source: Path = ROOT) -> None:
        self.folder, self.zip = folder, folder / "softshadow.zip"
        self.variables = os.environ | {"BLENDER_USER_RESOURCES": str(folder / "profile")}
        for name in (
            "PYTHONPATH",
            "BLENDER_SYSTEM_SCRIPTS",
            "BLENDER_USER_SCRIPTS",
            "OCIO",
        ):  # The bpy wheel sets some.
            self.variables.pop(name, None)
        (folder / "profile").mkdir(parents=True)
        self.run("--command", "extension", "build", "--source-dir", source, "--output-filepath", self.zip)
        self.run("--command", "extension", "install-file", "--repo", "user_default", "--enable", self.zip)
        quiet = "import bpy; bpy.context.preferences.view.show_splash = False; bpy.ops.wm.save_userpref()"
        self.run("--background", "--python-expr", quiet)

    def run(self, *arguments: object, check: bool = True) -> "subprocess.CompletedProcess[str]":
        done = subprocess.run(
            [blender(), *map(str, arguments)], env=self.variables, capture_output=True, text=True, timeout=PATIENCE
        )
        if check and done.returncode:
            raise RuntimeError(done.stdout + done.stderr)
        return done


class Window:
    def __init__(self, profile: Profile, file: Path, size: tuple[int, int] = (1280, 720), virtual: bool = True) -> None:
        """A `virtual` screen is Xvfb's, which renders in software. Only there do input and screenshots work."""
        self._folder, self._variables = profile.folder / f"window {time.monotonic_ns()}", dict(profile.variables)
        self._folder.mkdir()
        self._processes: list[subprocess.Popen[bytes]] = []
        if virtual:
            screen = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "{}x{}x24".format(*size)]
            server = self._start(screen, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            assert server.stdout
            self._variables |= {"DISPLAY": f":{int(server.stdout.readline())}", "WAYLAND_DISPLAY": ""}
        with (self._folder / "log").open("wb") as log:
            script = ["--python", Path(__file__).with_name("remote.py"), "--", self._folder]
            self._start(
                [blender(), "--window-geometry", 0, 0, *size, "--disable-autoexec", file, *script],
                stdout=log,
                stderr=log,
            )

    def _start(self, command: list[Any], **streams: Any) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen(list(map(str, command)), env=self._variables, start_new_session=True, **streams)
        self._processes.append(process)
        return process

    def __enter__(self) -> "Window":
        return self

    def __exit__(self, *_: object) -> None:
        for process in reversed(self._processes):
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)
            process.communicate()

    @property
    def log(self) -> str:
        return (self._folder / "log").read_text(errors="replace")

    def __call__(self, code: str) -> Any:
        """Runs code in Blender, and returns its last expression. remote.py lists the names that it can use."""
        (self._folder / "partial request").write_text(textwrap.dedent(code), "utf-8")
        (self._folder / "partial request").replace(self._folder / "request")
        file, deadline = self._folder / "reply", time.monotonic() + PATIENCE
        while not file.exists():
            if self._processes[-1].poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Blender does not answer:\n{self.log}")
            time.sleep(0.01)
        reply = json.loads(file.read_text())
        file.unlink()
        if "error" in reply:
            raise RuntimeError(reply["error"])
        return reply["value"]

    def wait_for(self, condition: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while not self(f"bool({condition})"):
            if time.monotonic() > deadline:
                raise TimeoutError(f"{condition}\n{self.log}")
            time.sleep(0.1)

    def settle(self) -> None:
        """Until input is handled, and no preview has anything left to do."""
        for _ in range(2):
            time.sleep(0.15)
            self("0")
            self.wait_for("not session or session.is_idle")

    def input(self, *words: object) -> None:
        """Real X11 events, in xdotool's words."""
        subprocess.run(["xdotool", *map(str, words)], env=self._variables, check=True)
        time.sleep(0.1)
        self("0")

    def point_at(self, x: float, y: float) -> None:
        """Moves the mouse, in pixels from the top left."""
        for offset in (1, 0):  # Blender looks at what is under the mouse when it moves.
            self.input("mousemove", round(x) + offset, round(y))

    def click(self, x: float, y: float) -> None:
        self.point_at(x, y)
        self.input("click", 1)

    def search(self, words: str) -> None:
        """Runs the first thing that F3 finds. Lower in the window, the list would open under the mouse, which picks."""
        self.point_at(*self("region.x + region.width // 2, window.height - region.y - 3 * region.height // 4"))
        self.input("key", "F3", "sleep", 0.3, "type", words)
        self.input("key", "Return")

    def find_button(self, name: str, across: float) -> tuple[int, int]:
        """Feels down the sidebar, at that share of its width, for the operator or property with this in its name."""
        left, top, width, height = self("""
            bar = next(each for each in area.regions if each.type == "UI")
            bar.x, window.height - bar.y - bar.height, bar.width, bar.height""")
        for y in range(top + 6, top + height, 14):
            x = int(left + across * width)
            self.input("mousemove", x, y, "mousemove", x + 1, y)
            found = self("""
                with bpy.context.temp_override(region=bar):
                    copy = bpy.ops.ui.copy_python_command_button
                    is_operator = copy.poll() and copy()
                    found = bpy.context.window_manager.clipboard if is_operator else str(bpy.context.property)
                found""")
            if name in found:
                return x, y
        raise LookupError(f"The sidebar has no {name}")

    def open_sidebar(self) -> None:
        self("space.show_region_ui = True")
        self.settle()
        self("""
            next(each for each in area.regions if each.type == 'UI').active_panel_category = 'Soft Shadows'
            area.tag_redraw()""")
        self.settle()

    def scroll_sidebar(self) -> None:
        """Scrolls to its end."""
        self.point_at(*self.find_button("display", 0.3))
        self.input("click", "--repeat", 20, "--delay", 10, 5)
        self.settle()

    def on_screen(self, point: tuple[float, float, float]) -> tuple[int, int]:
        """Where a point of the scene is, in pixels from the top left."""
        x, y = self(f"""
            from bpy_extras.view3d_utils import location_3d_to_region_2d
            x, y = location_3d_to_region_2d(region, region.data, {point})
            region.x + x, window.height - region.y - y""")
        return int(x), int(y)

    def screenshot(self) -> Any:
        """(height, width, 3), from 0 to 255."""
        done = subprocess.run(
            ["import", "-window", "root", "-depth", "8", "ppm:-"], env=self._variables, capture_output=True, check=True
        )
        _, size, _, pixels = done.stdout.split(b"\n", 3)
        return np.frombuffer(pixels, np.uint8).reshape(*map(int, size.split()[::-1]), 3)
