"""Written against the release that stores format 3. It must run unchanged on every later one."""

import sys
from pathlib import Path

import bpy
import numpy as np

from softshadow_addon import cli, ui

file, folder = Path(__file__).with_name("format_3.blend"), Path(sys.argv[-1])
command = ["render", str(file), "--out", str(folder / "a.npy"), "--size", "32x18", "--quality", "draft"]
assert cli.main([*command, "--skip-self-test", "--look", "Day"]) == 0
day = np.load(folder / "a.npy")
assert cli.main([*command, "--skip-self-test", "--contact-sheet"]) == 0
sheet = np.load(folder / "a.npy")
assert np.allclose(sheet[:, :32], day, atol=1e-3) and np.abs(sheet[:, 32:] - day).mean() > 0.05

ui.register()
try:
    bpy.ops.wm.open_mainfile(filepath=str(file))
    with bpy.context.temp_override(area=next(each for each in bpy.context.screen.areas if each.type == "VIEW_3D")):
        bpy.ops.softshadow.use_look(name="Day")
        row = bpy.context.window_manager.softshadow_channels.add()
        row.light = "Key"
        row.stops, row.color, row.kelvin = 1, (1, 1, 1), 6500
        bpy.ops.softshadow.apply_mix()
        bpy.ops.softshadow.save_look(name="Bright")
        bpy.ops.softshadow.solo(light="Key"), bpy.ops.softshadow.mute(light="Key"), bpy.ops.softshadow.reset_mix()
        bpy.ops.softshadow.lights_from_world(count=6, distance=10, turn_world_off=False)
        bpy.ops.softshadow.groups_from_collections()
        bpy.ops.softshadow.delete_look(name="Night")
    names = [each["name"] for each in bpy.context.scene["softshadow_looks"]]
    energy, groups = bpy.data.objects["Key"].data.energy, bpy.context.view_layer.lightgroups.keys()
finally:
    ui.unregister()
assert names == ["Day", "Bright"] and abs(energy - 600) < 1 and groups == ["Sky Lights"]
