"""The pictures that must be the same on every platform. Run as a module, it saves them into a folder."""

import os
import sys
from pathlib import Path

import bpy
import numpy as np

from softshadow_addon import api

SCENES = Path(__file__).resolve().parents[2] / "blend_scenes"
NAMES = sorted(path.stem for path in SCENES.glob("*.blend"))
SHORT = "parlour"  # It has many meshes, lamps, a sky and bounce light.


def picture(name):
    bpy.ops.wm.open_mainfile(filepath=str(SCENES / f"{name}.blend"))
    return api.render(render_pass="combined", size=(192, 108), samples=16)


if __name__ == "__main__":
    for each in [SHORT] if "--short" in sys.argv else NAMES:
        np.save(Path(sys.argv[1], each), picture(each))
    os._exit(0)
