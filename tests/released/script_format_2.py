"""Written against the release that stores format 2. It must run unchanged on every later one."""

import json
import sys
from pathlib import Path

import bpy

from softshadow_addon import api, cli

file, folder = Path(__file__).with_name("format_2.blend"), Path(sys.argv[-1])
bpy.ops.wm.open_mainfile(filepath=str(file))
whole = api.render(render_pass="combined", size=(32, 18), samples=8, alpha=True, self_test=False)
direct = api.render(render_pass="combined", size=(32, 18), samples=8, bounce=False)
assert whole.shape == (18, 32, 4) and direct.shape == (18, 32, 3) and whole[..., :3].mean() > direct.mean() > 0.05
assert issubclass(api.WrongGpu, api.SoftShadowError)

flags = ["--size", "32x18", "--set", "samples=8", "--skip-self-test"]
assert cli.main(["render", str(file), "--out", str(folder / "a.exr"), "--pass", "combined", "--no-bounce", *flags]) == 0
flags += ["--samples", "4", "--out", str(folder)]
assert cli.main(["compare", str(file), "--skip-plain", "--skip-picture", "--fail-above-visible", "1", *flags]) == 0
assert cli.main(["compare", str(file), "--skip-plain", "--fail-above-picture", "0", *flags]) == 3
data = json.loads((folder / "results.json").read_text("utf-8"))
KEYS = """visible_error visible_noise differs unscored draft_visible_error visible_trace as_is_seconds picture_error
picture_noise picture_seconds cycles_picture_seconds picture_notes"""
assert set(KEYS.split()) <= data["results"][0].keys()
assert {"as_is", "as_is_preview", "visible_error", "full", "full_preview"} <= data["results"][0]["pictures"].keys()
