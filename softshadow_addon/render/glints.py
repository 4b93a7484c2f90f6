"""Filters the direct light on normal maps that are finer than a pixel. glsl/nodes/image_lib.glsl tells why."""

from dataclasses import replace

from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from .light_images import LightImage, Term


def smoothed(scene: GpuScene, gbuffer: GBuffer, term: Term) -> Term:
    """The light is that G-buffer's."""
    if gbuffer.bsdf is None or gbuffer.detail is None or not scene.geometry.has_normal_images:
        return term
    device, images = scene.device, term.image.textures
    for axis in ((1, 0), (0, 1)):
        inputs: Inputs = {"diffuse": images[0], "specular": images[-1], "way": (*axis, gbuffer.step)}
        with device.drawing_to(*(targets := [device.pool.take(images[0].size, images[0].format) for _ in range(2)])):
            device.cover("render/glints_frag", position=gbuffer.position, detail=gbuffer.detail, **inputs)
        images = tuple(targets[: len(images)])
    return replace(term, image=LightImage(images))
