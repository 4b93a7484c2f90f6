"""Written against release 0.1.0. It must run unchanged on every later one."""

import json
import sys
from pathlib import Path

import bpy

from softshadow_addon import api, cli

file, folder = Path(__file__).with_name("format_1.blend"), Path(sys.argv[-1])
bpy.ops.wm.open_mainfile(filepath=str(file))
notes = []
light = api.render(
    bpy.context.scene,
    method="pcss",
    quality="final",
    render_pass="light",
    size=(32, 18),
    memory=512,
    on_note=notes.append,
    pcss_samples=8,
)
assert light.shape == (18, 32, 3) and light.max() > 0.3 and not notes
assert api.render(quality="draft", alpha=True).shape == (36, 64, 4)
assert api.render(method="dbuffer", buffer="umbra", light="Key").ndim == 3
try:
    api.render(method="magic")
    raise AssertionError("An unknown method was taken")
except api.SoftShadowError:
    pass

flags = ["--size", "32x18", "--scene", "Scene", "--camera", "Camera", "--memory", "512", "--set", "samples=8"]
assert cli.main(["render", str(file), "--out", str(folder / "a.npy"), "--pass", "shadow", "--frame", "1", *flags]) == 0
flags += ["--methods", "auto", "--samples", "4", "--frames", "1..1", "--cache", str(folder), "--fail-above", "0"]
assert cli.main(["compare", str(file), "--out", str(folder), *flags]) == 3
data = json.loads((folder / "results.json").read_text("utf-8"))
assert {"blender", "hardware", "cycles_samples", "failures", "results"} <= data.keys()
KEYS = """file frame method shadow_error light_error rmse flip draft_error draft_seconds seconds cycles_seconds trace
notes pictures"""
assert set(KEYS.split()) <= data["results"][0].keys()
