"""The tables that highlights and reflections of the world are looked up in."""

import numpy as np

from ..geometry import reflections
from ..scene.snapshot import Environment
from .device import Device
from .program import Inputs
from .textures import Texture

HALF_FLOATS_FROM = 1024  # rows of a world's map


def ggx_table(device: Device) -> Texture:
    """Returns the table that glsl/bsdf/ggx_table_lib.glsl reads."""
    return device.derived(device, "specular", lambda: device.pool.upload(np.load(reflections.TABLE), "RGBA16F"))


def sky_texture(device: Device, world: Environment) -> Texture:
    def upload() -> Texture:
        texels = world.radiance[..., [0, 1, 2, 2]]
        is_large = len(texels) >= HALF_FLOATS_FROM
        return device.pool.upload(*((texels.clip(0, 6e4), "RGBA16F") if is_large else (texels, "RGBA32F")))

    return device.derived(world, "sky", upload)


def reflected_world_inputs(device: Device, world: Environment) -> Inputs:
    """Returns the world's inputs of glsl/render/highlight_lib.glsl."""

    def upload() -> Texture:
        return device.pool.upload(reflections.blurred(world.radiance)[..., [0, 1, 2, 2]], "RGBA32F")

    return {"blurred": device.derived(world, "blurred", upload), "sky": sky_texture(device, world)}
