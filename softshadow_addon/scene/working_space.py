"""The linear colour space that Blender renders in. The file chooses it from Blender 5 on, and OCIO's config before."""

import bpy
import numpy as np
from mathutils import Color
from numpy.typing import NDArray

_PRIMARIES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


def name() -> str:
    """It is empty where a file cannot choose one."""
    return str(bpy.data.colorspace.working_space) if hasattr(bpy.data, "colorspace") else ""


def from_rec709() -> NDArray[np.float64]:
    """Returns the matrix that a row of linear Rec. 709 is multiplied by."""
    return np.array([Color(each).from_rec709_linear_to_scene_linear()[:] for each in _PRIMARIES])


def luminance_weights() -> NDArray[np.float64]:
    """Returns what each channel adds to the CIE's Y."""
    return np.array([Color(each).from_scene_linear_to_xyz_d65()[1] for each in _PRIMARIES])


def use(space: str) -> None:
    """Makes a worker's file work in the space with that `name`. No colour in it is converted."""
    if space != name():
        bpy.ops.wm.set_working_color_space(working_space=space, convert_colors=False)
