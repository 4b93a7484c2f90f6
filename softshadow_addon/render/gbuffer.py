"""What the view sees at each pixel."""

import math
from collections.abc import Sequence

import numpy as np

from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous
from ..gfx.device import ADD, Device
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import DEPTH, Size, Texture
from ..methods.base import GBuffer
from ..scene.snapshot import Light, View

DRAFT_ROWS = 170  # The draft is shaded at a half or a third of the resolution, as long as that leaves this many rows.
COARSEST_STEP = 3
MANY_LIGHTS = 6
PROBE_SIZE = (80, 45)


def _textures(device: Device, size: Size) -> tuple[Texture, Texture, Texture]:
    return device.pool.take(size, "RGBA32F"), device.pool.take(size, "RGBA32F"), device.pool.take(size, "RGBA16F")


def draw_gbuffer(scene: GpuScene, view: View, offset: tuple[float, float] = (0, 0)) -> GBuffer:
    """`offset` moves the point that each pixel samples, in pixels."""
    device, textures = scene.device, _textures(scene.device, view.size)
    to_clip = view.to_clip.copy()
    to_clip[:2] -= np.outer(2 * np.divide(offset, view.size), to_clip[3])
    depth = device.pool.take(view.size, DEPTH)
    with device.drawing_to(*textures, depth=depth, clear=True):
        shaders = ("render/gbuffer_vert", "render/gbuffer_frag")
        scene.draw(shaders, scene.seen_through(to_clip), shadow=False, to_clip=to_clip, eye=view.eye.tolist())
    return GBuffer(*textures, view, textures[0], depth)


def draft_step(size: Size, lights: Sequence[Light]) -> int:
    """The more shadows overlap, the less of each one's detail shows."""
    step = min(max(min(size) // DRAFT_ROWS, 1), COARSEST_STEP)
    count = sum(MANY_LIGHTS if light.environment else 1 for light in lights)
    return step + (step > 1) * ((count >= MANY_LIGHTS) + (count >= 4 * MANY_LIGHTS))


def upsample(device: Device, total: Texture | None, light: Texture, coarse: GBuffer, full: GBuffer) -> Texture:
    """Adds light from the coarse buffer's pixels to `total`, at the full one's."""
    guide = device.derived(coarse, "guide", lambda: _guide(device, coarse, full))
    return device.add("render/upsample_frag", total, full.size, coarse=light, guide=guide, step=coarse.step)


def _guide(device: Device, coarse: GBuffer, full: GBuffer) -> Texture:
    smooth = device.run("render/smooth_frag", coarse.size, "R32F", pixel_size=coarse.pixel_size, **coarse.inputs)
    inputs: Inputs = {"coarse_position": coarse.position, "coarse_normal": coarse.normal, "smooth": smooth}
    inputs |= {"step": coarse.step, "pixel_size": coarse.pixel_size, **full.inputs}
    return device.run("render/guide_frag", full.size, "RGBA8", **inputs)


def for_shadows(device: Device, gbuffer: GBuffer, step: int, twins: Texture | None = None) -> GBuffer:
    """Every `step`th pixel, with the points moved clear of creases."""
    size = (math.ceil(gbuffer.size[0] / step), math.ceil(gbuffer.size[1] / step))
    result = GBuffer(*_textures(device, size), gbuffer.view, gbuffer.exact, gbuffer.depth, step)
    inputs = gbuffer.inputs | {"step": step, "pixel_size": result.pixel_size} | ({"twins": twins} if twins else {})
    with device.drawing_to(result.position, result.normal, result.face):
        device.cover("render/receiver_frag", ["TWINS"] * bool(twins), **inputs)
    return result


def count_twins(scene: GpuScene, gbuffer: GBuffer) -> Texture:
    """Faces that lie exactly on one another shadow each other in Cycles, where no shadow map can tell them apart."""
    view, counts = gbuffer.view, scene.device.pool.take(gbuffer.size, "RG16F")
    with scene.device.drawing_to(counts, blend=ADD, clear=True):
        clusters = np.intersect1d(scene.seen_through(view.to_clip), scene.casters)
        inputs = {"to_clip": view.to_clip, "eye": view.eye.tolist(), "position": gbuffer.position, "face": gbuffer.face}
        scene.draw(("render/gbuffer_vert", "render/twin_frag"), clusters, shadow=True, **inputs)
    return counts


def probe(device: Device, gbuffer: GBuffer) -> Receivers:
    """The one read-back: a few thousand points, when the view has come to rest."""
    width, height = PROBE_SIZE
    texels = device.run("render/probe_frag", (2 * width, height), grid=PROBE_SIZE, **gbuffer.inputs).read()
    position, normal = texels.reshape(-1, 2, 4).astype(np.float64).transpose(1, 0, 2)
    seen = normal[:, 3] > 0
    position, normal = position[seen, :3], normal[seen, :3]
    return Receivers(position, normal, np.abs(homogeneous(position, 1) @ gbuffer.view.pixel_size))
