"""Carries images from the view that they were drawn in to another."""

from dataclasses import dataclass

import numpy as np

from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous, quantile
from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..scene.snapshot import View
from .light_images import LightImage, widened

FARTHEST = 0.16  # If what is seen has moved further than this in clip space, too much of it is new.


@dataclass(frozen=True)
class History:
    """An image, with what it takes to find another view's points in it."""

    image: LightImage
    inputs: Inputs
    view: View

    @staticmethod
    def of(image: LightImage, gbuffer: GBuffer) -> "History":
        size, step = gbuffer.view.size, gbuffer.step
        to_texels = np.diag([*np.divide(size, 2 * step), 1, 1])
        to_texels[:2, 3] = (np.divide(size, 2) - 0.5) / step - gbuffer.first_pixel
        to_old = to_texels @ gbuffer.view.to_clip
        return History(
            image, {"old_position": gbuffer.position, "old_normal": gbuffer.normal, "to_old": to_old}, gbuffer.view
        )

    def is_near(self, view: View, receivers: Receivers) -> bool:
        """Tells if the image still holds nearly all that this view sees."""
        old, new = (homogeneous(receivers.few.position, 1) @ each.to_clip.T for each in (self.view, view))
        old, new = (clip[:, :2] / np.maximum(clip[:, 3:], 1e-30) for clip in (old, new))
        is_seen = (np.abs(new) < 1).all(1)
        return bool(is_seen.any()) and quantile(np.abs(new - old)[is_seen].ravel(), 0.9) < FARTHEST

    def add_to(self, device: Device, total: LightImage, gbuffer: GBuffer, fades: bool = False) -> LightImage:
        """A surface that was hidden gets nothing if the image `fades`, and else the light of what lay nearest."""
        textures = self.image.textures[:2]
        total, blend = widened(device, total, len(textures), gbuffer.position, "RGBA32F")
        inputs = self.inputs | gbuffer.inputs | dict(zip(("light", "specular"), textures, strict=False))
        defines = ["SPECULAR"] * (len(textures) > 1) + ["FADES"] * fades
        with device.drawing_to(*total.textures[: len(textures)], blend=blend):
            device.cover("render/reproject_frag", defines, pixel_size=gbuffer.pixel_size, **inputs)
        return total
