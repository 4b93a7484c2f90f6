"""Spreads the probes' light over the pixels. In another view than the probes' own, the patches fill the gaps."""

import numpy as np

from ..geometry.vectors import homogeneous, unit
from ..gfx.device import ADD, Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array
from .matrices import Transfer

PATCH_WEIGHT = 0.01  # A patch counts this much beside a probe,
PATCH_SPREAD = 2.5  # and its light spreads over this many of its cell's radii.
MEAN_WEIGHT = 1e-7  # The probes' mean counts this much, for a pixel that nothing else reaches.
LONGEST = 8.0  # On a slanted surface, a probe reaches at most this many times as far along the view's ray.


class Splatter:
    def __init__(self, device: Device, transfer: Transfer, grid: tuple[int, int]) -> None:
        view, probes, patches = transfer.view, transfer.probes, transfer.patches
        spacing = np.abs(homogeneous(probes.position, 1) @ view.pixel_size) * np.divide(view.size, grid).max()
        along = unit(probes.position * view.eye[3] - view.eye[:3])
        cosine = np.abs((along * probes.normal).sum(1)).clip(1e-3, 1)
        rows = np.zeros((len(probes) + len(patches.radius), 5, 4))
        rows[:, 0, :3] = position = np.r_[probes.position, patches.centres.position]
        rows[:, 1, :3] = normal = np.r_[probes.normal, patches.centres.normal]
        rows[:, 0, 3] = np.r_[transfer.tier.smoothing * spacing, PATCH_SPREAD * patches.radius] + 1e-20
        rows[:, 1, 3], rows[:, 2, 3] = PATCH_WEIGHT, 1
        rows[: len(probes), 1, 3] = 1
        rows[: len(probes), 2] = np.c_[along, np.minimum(1 + 1.5 * np.sqrt(1 - cosine**2) / cosine, LONGEST)]
        rows[:, 3:] = patches.bsp.nearest_walls(position, normal)
        self._device, self._view, self._splats = device, view, device.pool.table(rows.reshape(-1, 4))

    def draw(self, at_probes: Array, at_patches: Array, gbuffer: GBuffer) -> Texture:
        """Returns the sum of weight times light, with the sum of the weights in alpha."""
        device, view = self._device, gbuffer.view
        is_own = np.array_equal(view.to_clip, self._view.to_clip)
        light = homogeneous(at_probes if is_own else np.r_[at_probes, at_patches], 1)
        mean = MEAN_WEIGHT * (light[: len(at_probes)].mean(0) if len(at_probes) else np.array([0, 0, 0, 1]))
        # The texture's texels are every so many pixels of the view, and may be a tile of it.
        corner = np.multiply(gbuffer.first_pixel, gbuffer.step) + (1 - gbuffer.step) / 2
        part = view.cropped((*corner, *np.multiply(gbuffer.size, gbuffer.step)))
        inputs: Inputs = {"to_clip": part.to_clip, "splats": self._splats, "light": device.pool.table(light)}
        with device.drawing_to(total := device.pool.take(gbuffer.size, "RGBA32F"), blend=ADD, clear=tuple(mean)):
            program = device.program("transfer/splat_vert", "transfer/splat_frag")
            program.set(count=len(light), position=gbuffer.position, normal=gbuffer.normal, **inputs)
            device.draw_quads(program, len(light))
        return total
