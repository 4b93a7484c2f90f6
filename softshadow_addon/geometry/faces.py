"""The directions that a light's cells look in: one for a cell whose casters lie in a cone, and else those of a cube."""

import math
from dataclasses import dataclass

import numpy as np

from ..scene.snapshot import Array, Light
from .environment import CUBE
from .receivers import Receivers
from .vectors import frame, homogeneous, unit

WIDEST_CONE = math.radians(62)  # half angle of one map; past it, the texels in its middle grow too coarse
EVERYWHERE = np.array([-1e9, -1e9, 1e9, 1e9])  # Rectangles are (left, bottom, right, top).
OUT = np.array([-1, -1, 1, 1])
NEAREST = 2e-3  # For a light among the casters, the near plane is at this share of the typical receiver's distance.


@dataclass(frozen=True, eq=False)
class Faces:
    """A plane's coordinates are x / z and y / z in perspective, and else x and y."""

    cell: Array  # (f,)
    to_local: Array  # (f, 3, 4)
    domain: Array  # (f, 4)
    limit: Array  # (f, 4): nothing outside it is drawn
    is_perspective: bool
    nearest: float

    def project_boxes(self, boxes: Array) -> tuple[Array, Array, Array]:
        """Returns each box's rectangle on each plane (4, f, b), empty if out of sight, and its range of depths."""
        local = self.to_local.transpose(1, 0, 2) @ homogeneous(boxes, 1).transpose(1, 2, 0)[:, None]  # (8, 3, f, b)
        low, high = local.min(0), local.max(0)
        near, far = np.maximum(low[2], self.nearest), high[2]
        rects = np.concatenate([low[:2], high[:2]])
        if self.is_perspective:
            plane = local[:, :2] / np.maximum(local[:, 2:], self.nearest)
            # A box that the near plane cuts is bounded through its extents instead of its corners.
            cut = rects / np.where(rects * OUT[:, None, None] > 0, near, np.maximum(far, self.nearest))
            rects = np.where(low[2] < self.nearest, cut, np.concatenate([plane.min(0), plane.max(0)]))
            # It cannot come into the face nearer than its distance to the side allows.
            aside = np.maximum(low[:2], -high[:2]).max(0)
            near = np.maximum(near, aside / np.abs(self.limit).max(1, keepdims=True))
        return np.where(far < near, -EVERYWHERE[:, None, None], rects), near, far


def faces(light: Light, origin: Array, radius: Array, boxes: Array, casts: Array, receivers: Receivers) -> Faces:
    """Chooses the faces for cells at the homogeneous `origin` (n, 4). `casts` (n, b) tells which boxes each must
    hold."""
    hint, direction, place = np.array(light.axis_u), np.array(light.direction), origin[:, :3]
    cell, everywhere = np.arange(len(origin)), np.tile(EVERYWHERE, (len(origin), 1))
    if not origin[0, 3] and light.is_area:
        # A beam is sheared so that x and y are where a ray leaves the light, and nothing behind the light casts.
        rows = np.tile(frame(direction, hint), (len(origin), 1, 1))
        rows[:, :2] -= (place @ rows[0, :2].T / (place @ direction)[:, None])[..., None] * direction
        limit = OUT * (np.tile(light.half_size, 2) * 1.02 + 2 * radius[:, None] * receivers.distance_to(light))
        return Faces(cell, _about(rows, light.position), everywhere, limit, False, 1e-4 * max(light.half_size))
    if not origin[0, 3]:
        return Faces(cell, _about(frame(-place, hint), (0, 0, 0)), everywhere, everywhere, False, -math.inf)

    distance, emission = receivers.distance_to(light), _emission_angle(light)
    rays = boxes.transpose(1, 2, 0)[:, :, None] - place.T[:, :, None]  # (8, 3, n, b)
    rays /= np.maximum(np.sqrt((rays * rays).sum(1, keepdims=True)), 1e-300)
    axis = unit((rays.min(0).min(2, where=casts, initial=1) + rays.max(0).max(2, where=casts, initial=-1)).T)
    cosine = (rays * axis.T[:, :, None]).sum(1).min(0).min(1, where=casts, initial=1)
    is_cone = cosine > math.cos(min(WIDEST_CONE, emission))

    if emission < WIDEST_CONE:
        sides, domain, half = frame(direction, hint)[None], EVERYWHERE, math.tan(emission)
    else:
        lit = np.arccos((CUBE[:, 2] @ direction).clip(-1, 1)) < emission + math.acos(3**-0.5)
        sides, domain, half = CUBE[lit], OUT * 1.0001, 1.0
    cell, side = np.nonzero(~is_cone[:, None] | (np.arange(len(sides)) == 0))
    is_cone, margin = is_cone[cell, None], np.minimum(0.02 + 2 * radius[cell, None] / distance, 0.6)
    rows = np.where(is_cone[..., None], frame(axis, hint)[cell], sides[side])
    domain, limit = (np.where(is_cone, EVERYWHERE, each) for each in (domain, OUT * (half + margin)))
    return Faces(cell, _about(rows, place[cell, None]), domain, limit, True, NEAREST * distance)


def _emission_angle(light: Light) -> float:
    """The largest angle from its direction at which a lamp gives light."""
    if light.is_area:
        return light.spread / 2
    x, y, z = light.cone_scale
    return math.atan(math.tan(light.cone / 2) * max(x, y) / z) if light.cone < math.pi else light.cone / 2


def _about(rows: Array, position: Array | tuple[float, ...]) -> Array:
    return np.concatenate([rows, -(rows * position).sum(2, keepdims=True)], 2)
