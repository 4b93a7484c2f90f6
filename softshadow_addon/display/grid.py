"""The floor's grid and the axes. Blender has drawn its own before the picture covers it, and they have no depth."""

from dataclasses import dataclass

import numpy as np

from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Array

Color = tuple[float, ...]  # It is sRGB, as a theme has it, and an opacity.


@dataclass(frozen=True)
class Grid:
    spacing: float  # The finest lines of a floor are this far apart.
    subdivisions: int  # Each coarser set of lines is this many times as far apart.
    color: Color
    axes: tuple[Color, ...]
    is_side_view: bool  # In an orthographic view along an axis, the grid faces the eye from behind everything.


def draw_grid(stage: Stage, grid: Grid) -> Texture:
    """Returns the lines' sRGB and their opacity, wherever no surface is in front of them."""
    view, axes, origin = stage.gbuffer.view, np.eye(3), -np.array(stage.scene.geometry.origin)
    to_eye = view.eye[:3] - origin * view.eye[3]
    normal = int(np.abs(to_eye).argmax()) if grid.is_side_view else 2
    u, v = (each for each in range(3) if each != normal)
    inputs: Inputs = {"u_color": grid.axes[u], "v_color": grid.axes[v], "line_color": grid.color}
    inputs["floor"] = _plane(view.to_clip, origin, axes[u], axes[v], to_eye)
    # The vertical axis lies in the upright plane that faces the eye.
    across = np.cross(to_eye, axes[2])
    has_upright = bool(not grid.is_side_view and grid.axes[2][3] and across.any())
    if has_upright:
        inputs["upright"] = _plane(view.to_clip, origin, across / np.linalg.norm(across), axes[2], to_eye)
        inputs["upright_color"] = grid.axes[2]
    defines = ["UPRIGHT"] * has_upright + ["SIDE_VIEW"] * grid.is_side_view
    inputs |= {"spacing": (grid.spacing, grid.subdivisions), "eye": view.eye.tolist()}
    inputs |= {"position": stage.gbuffer.position, "pixel_size": view.pixel_size.tolist()}
    return stage.device.run("display/grid_frag", stage.gbuffer.size, "RGBA8", defines, **inputs)


def _plane(to_clip: Array, origin: Array, axis_u: Array, axis_v: Array, to_eye: Array) -> Array:
    """Returns the matrix that glsl/display/grid_frag.glsl describes."""
    projected = to_clip @ np.c_[np.r_[axis_u, 0], np.r_[axis_v, 0], np.r_[origin, 1]]
    to_plane = np.linalg.pinv(projected[[0, 1, 3]])
    normal = np.cross(axis_u, axis_v)
    normal *= 1 if normal @ to_eye >= 0 else -1
    homography = np.array([*to_plane[:2], projected[2] @ to_plane, to_plane[2]])
    return np.c_[homography, np.r_[normal, -normal @ origin]]
