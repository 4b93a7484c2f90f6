"""Carries images from the view that they were drawn in to another."""

from dataclasses import dataclass

import numpy as np

from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from .light_images import LightImage, widened


@dataclass(frozen=True)
class History:
    """An image, with what it takes to find another view's points in it."""

    image: LightImage
    inputs: Inputs

    @staticmethod
    def of(image: LightImage, gbuffer: GBuffer) -> "History":
        size, step = gbuffer.view.size, gbuffer.step
        to_texels = np.diag([*np.divide(size, 2 * step), 1, 1])
        to_texels[:2, 3] = (np.divide(size, 2) - 0.5) / step - gbuffer.first_pixel
        to_old = to_texels @ gbuffer.view.to_clip
        return History(image, {"old_position": gbuffer.position, "old_normal": gbuffer.normal, "to_old": to_old})

    def add_to(self, device: Device, total: LightImage, gbuffer: GBuffer, fades: bool = False) -> LightImage:
        """A surface that was hidden gets nothing if the image `fades`, and else the light of what lay nearest."""
        textures = self.image.textures[:2]
        total, blend = widened(device, total, len(textures), gbuffer.position, "RGBA32F")
        inputs = self.inputs | gbuffer.inputs | dict(zip(("light", "specular"), textures, strict=False))
        defines = ["SPECULAR"] * (len(textures) > 1) + ["FADES"] * fades
        with device.drawing_to(*total.textures[: len(textures)], blend=blend):
            device.cover("render/reproject_frag", defines, pixel_size=gbuffer.pixel_size, **inputs)
        return total
