"""Spreads the probes' light over the pixels. Where the probes saw nothing, the patches fill the gaps."""

import numpy as np

from ..cached import Cached
from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous, unit
from ..gfx.device import ADD, Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array
from .matrices import Transfer

PATCH_WEIGHT = 0.04  # A patch counts this much beside a probe,
PATCH_SPREAD = 2.5  # and its light spreads over this many of its cell's radii.
MEAN_WEIGHT = 1e-7  # The probes' mean counts this much, for a pixel that nothing else reaches.
LONGEST = 8.0  # On a slanted surface, a probe reaches at most this many times as far along the view's ray.
ON_WALL = 0.1  # A probe is beside a wall if that fills this share of what its rays met, and little lies beyond.


class Splatter:
    def __init__(self, device: Device, transfer: Transfer) -> None:
        view, probes, patches = transfer.view, transfer.probes, transfer.patches
        count = len(probes.radius)
        along = unit(probes.position * view.eye[3] - view.eye[:3])
        cosine = np.abs((along * probes.normal).sum(1)).clip(1e-3, 1)
        rows = np.zeros((count + len(patches.radius), 5, 4))
        rows[:, 0, :3] = position = np.r_[probes.position, patches.centres.position]
        rows[:, 1, :3] = np.r_[probes.normal, patches.centres.normal]
        rows[:, 0, 3] = np.r_[probes.radius, PATCH_SPREAD * patches.radius] + 1e-20
        rows[:, 1, 3], rows[:, 2, 3] = PATCH_WEIGHT, 1
        rows[:count, 1, 3] = 1
        rows[:count, 2] = np.c_[along, np.minimum(1 + 1.5 * np.sqrt(1 - cosine**2) / cosine, LONGEST)]
        rows[:, 3:] = _walls(transfer, position, rows[:, 0, 3])
        self._device, self._transfer, self._splats = device, transfer, device.pool.table(rows.reshape(-1, 4))
        self._patches: Cached[Array] = Cached()

    def draw(self, at_probes: Array, at_patches: Array, gbuffer: GBuffer, seen: Receivers) -> Texture:
        """Returns the sum of weight times light, with the sum of the weights in alpha. `seen` samples the view."""
        device, view, transfer = self._device, gbuffer.view, self._transfer
        patches = self._patches.get(seen, lambda: _filling(transfer, seen))
        light = np.c_[np.r_[at_probes, at_patches[patches]], np.r_[np.arange(len(at_probes)), len(at_probes) + patches]]
        mean = MEAN_WEIGHT * np.r_[transfer.probes.share @ at_probes, 1]
        # The texture's texels are every so many pixels of the view, and may be a tile of it.
        corner = np.multiply(gbuffer.first_pixel, gbuffer.step) + (1 - gbuffer.step) / 2
        part = view.cropped((*corner, *np.multiply(gbuffer.size, gbuffer.step)))
        inputs: Inputs = {"to_clip": part.to_clip, "splats": self._splats, "light": device.pool.table(light)}
        with device.drawing_to(total := device.pool.take(gbuffer.size, "RGBA32F"), blend=ADD, clear=tuple(mean)):
            program = device.program("transfer/splat_vert", "transfer/splat_frag")
            program.set(count=len(light), position=gbuffer.position, normal=gbuffer.normal, **inputs)
            device.draw_quads(program, len(light))
        return total


def _filling(transfer: Transfer, seen: Receivers) -> Array:
    """Lists the patches that reach a point of the view which the probes' own view did not see."""
    few, centres = seen.few, transfer.patches.centres
    is_new = ~transfer.grid.holds(few.position)
    position, normal, reach = few.position[is_new], few.normal[is_new], PATCH_SPREAD * transfer.patches.radius
    squares = (position**2).sum(1)[:, None] - 2 * position @ centres.position.T + (centres.position**2).sum(1)
    return np.flatnonzero(((squares < 0.8 * reach**2) & (normal @ centres.normal.T > 0.7)).any(0))


def _walls(transfer: Transfer, position: Array, radius: Array) -> Array:
    """Returns (splats, 2, 4): the planes of the two nearest walls that each must not cross, facing it.

    A plane goes on past its wall's end, so it counts only for a splat whose rays met the wall.
    """
    patches = transfer.patches
    planes = np.r_[patches.bsp.planes[patches.bsp.is_wall], [(0, 0, 0, 1)] * 2]
    heights = homogeneous(patches.centres.position, 1) @ planes.T
    is_on = (np.abs(heights) < 0.2 * patches.radius[:, None]) & (np.abs(patches.centres.normal @ planes[:, :3].T) > 0.9)
    sorts = np.hstack([is_on, ~is_on & (heights > 0), ~is_on & (heights <= 0)]).astype(np.float32)
    on, in_front, behind = np.split(np.r_[transfer.to_probes @ sorts, transfer.to_patches @ sorts], 3, 1)
    own = homogeneous(position, 1) @ planes.T
    seen = np.maximum(on + in_front + behind, ON_WALL)
    is_beside = (on > ON_WALL * seen) & (np.where(own > 0, behind, in_front) < ON_WALL * on)
    distance = np.where(is_beside, np.abs(own), np.inf)
    nearest = np.argsort(distance, 1, kind="stable")[:, :2]
    is_reached = np.take_along_axis(distance, nearest, 1) < LONGEST * radius[:, None]
    facing = planes[nearest] * np.sign(np.take_along_axis(own, nearest, 1))[..., None]
    return np.where(is_reached[..., None], facing, (0, 0, 0, 1))
