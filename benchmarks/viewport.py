"""Frames in a real window, beside EEVEE and Solid shading."""

import os
import tempfile
from collections import defaultdict
from pathlib import Path

from tools.window import Profile, Window

from .timing import Table, Time

WINDOW = (1162, 639)  # With Blender's default layout, that leaves a viewport of about 960 by 540.
MODES = ("solid", "preview", "engine", "eevee")
ROUNDS, FRAMES = 2, 3


def measure(files: dict[str, Path]) -> list[Table]:
    rows: dict[str, list[list[object]]] = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        Window(
            Profile(Path(folder)), next(iter(files.values())), WINDOW, virtual=not os.environ.get("DISPLAY")
        ) as window,
    ):
        script = str(Path(__file__).with_name("in_window.py"))
        window(f"import runpy, types; bench = types.SimpleNamespace(**runpy.run_path({script!r})); bench.watch()")
        for name, path in files.items():
            window(f"bpy.ops.wm.open_mainfile(filepath={str(path.resolve())!r}, load_ui=False, use_scripts=False)")
            window("bench.look_through_camera()")
            times = _times(window)
            for action in ("drag", "orbit"):
                solid, preview, engine, eevee = (times[action, mode] for mode in MODES)
                rows[action].append(
                    [name, solid, preview, engine, eevee, eevee.over(preview), eevee.over(engine), preview.over(solid)]
                )
            rows["first"].append(
                [
                    name,
                    times["first", "preview"],
                    times["first", "eevee"],
                    times["first", "eevee"].over(times["first", "preview"]),
                ]
            )
            print(f"  {name}: dragging is {rows['drag'][-1][5]} as fast as EEVEE", flush=True)
        about = window("f'{region.width}×{region.height}, Blender {bpy.app.version_string}'")
    columns = ["scene", "Solid", "preview", "engine", "EEVEE", "EEVEE / preview", "EEVEE / engine", "preview / Solid"]
    return [
        Table(f"A frame while dragging a light ({about})", columns, rows["drag"]),
        Table("A frame while orbiting", columns, rows["orbit"]),
        Table("The first frame after switching on", ["scene", "preview", "EEVEE", "EEVEE / preview"], rows["first"]),
    ]


def _times(window: Window) -> dict[tuple[str, str], Time]:
    seconds: dict[tuple[str, str], list[float]] = defaultdict(list)
    for round in range(1 + ROUNDS):  # The first compiles everyone's shaders.
        for mode in MODES:
            window("bench.choose('solid'); bench.redraw()")
            found = {"first": [window(f"bench.first_frame({mode!r})")]}
            window.wait_for("not bpy.app.is_job_running('SHADER_COMPILATION')")
            found |= {
                action: window(f"bench.frames({action!r}, {FRAMES if round else 0})") for action in ("drag", "orbit")
            }
            if failures := window("[each.status for each in session.previews.values() if each.has_failed]"):
                raise RuntimeError(f"The preview cannot be timed: {failures[0]}")
            for action, each in found.items() if round else ():
                seconds[action, mode] += each
    window("bench.choose('solid')")
    return {key: Time.of(each) for key, each in seconds.items()}
