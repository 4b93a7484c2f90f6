"""What the view sees at each pixel."""

import math
from dataclasses import replace
from functools import cached_property, partial

import gpu
import numpy as np

from ..geometry.motion import are_moved, covering_parts
from ..geometry.receivers import Receivers
from ..gfx.device import ADD, CompileBudget, Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import DrawMode, GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import DEPTH, Texture
from ..scene.snapshot import Array, Geometry, View

ERASE = "render/erase_frag"
PROBE_SIZE = (80, 45)
NEVER_TILED = 192**2  # pixels: a smaller tile would be mostly margin
FOR_SHADOWS = ("RGBA32F", "RG16F", "RGBA16F", "RGBA16F")  # the position, the slide, the normal and the face


def draw_gbuffer(
    scene: GpuScene,
    view: View,
    offset: tuple[float, float] = (0, 0),
    transparent_pass: bool = False,
    is_bare: bool = False,
    budget: CompileBudget | None = None,
    is_layered: bool = False,
    occlusion: Texture | None = None,
    before: tuple[GpuScene, GBuffer] | None = None,
) -> GBuffer:
    """`offset` moves the point that each pixel samples, in pixels.

    A `transparent_pass` draws the alpha-blended surfaces alone. Any other leaves them out if it `is_layered`, as it is
    in a scene without materials. A G-buffer that `is_bare` has only positions and normals. Given what the
    view showed `before` some instances moved, it takes over those textures, and draws only what may have changed.
    """
    is_detailed, material_table = (
        (scene.is_detailed or transparent_pass) and not is_bare,
        None if is_bare else scene.material_table,
    )
    gbuffer = before[1] if before else _blank(scene.device, view, is_detailed, bool(material_table))
    gbuffer = replace(gbuffer, occlusion=occlusion, is_alpha_blended=transparent_pass, picture=object())
    clusters = _erase_moved(before[0].geometry, scene, gbuffer) if before else scene.in_view(view)
    to_clip = view.to_clip
    if any(offset):
        to_clip = to_clip - np.outer([*2 * np.divide(offset, view.size), 0, 0], to_clip[3])
    inputs: Inputs = {"to_clip": to_clip, "eye": view.eye.tolist()}
    if material_table:
        inputs |= material_table.inputs
    with scene.device.drawing_to(*gbuffer.targets, depth=gbuffer.depth, clear=not before):
        _aim(view)
        clusters = np.intersect1d(clusters, scene.transparent_pass) if transparent_pass else clusters
        clusters = scene.front_to_back(clusters, view) if material_table else clusters
        defines = (
            ("DETAILED",) * is_detailed
            + ("TRANSPARENT_PASS",) * transparent_pass
            + ("SOLID_PASS",) * (not transparent_pass and (is_layered or not scene.material_table))
            + ("MATERIALS",) * bool(material_table)
        )
        mode = DrawMode.MATERIALS if material_table else DrawMode.DETAILS if is_detailed else DrawMode.SURFACES
        shaders = "render/gbuffer_vert", "render/gbuffer_frag"
        scene.draw(shaders, clusters, mode, None, defines, budget, occlusion, **inputs)
    return gbuffer


def _blank(device: Device, view: View, is_detailed: bool, has_materials: bool) -> GBuffer:
    take = partial(device.pool.take, view.part[2:])
    position, normal, face, depth = map(take, ("RGBA32F", "RGBA16F", "RGBA16F", DEPTH))
    detail, emission = (take("RGBA16F"), take("RGBA16F")) if is_detailed else (None, None)
    bsdf = take("RGBA32F") if has_materials else None
    return GBuffer(position, normal, face, view, depth, detail=detail, emission=emission, bsdf=bsdf)


def _erase_moved(old: Geometry, scene: GpuScene, gbuffer: GBuffer) -> Array:
    """Erases the pixels around where the moved instances were. Returns the clusters that hold those or reach into the
    pixels. Elsewhere, a cluster that has stayed fails the depth test against itself."""
    is_moved, view = are_moved(old, scene.geometry), gbuffer.view
    clusters = np.intersect1d(scene.clusters_of(is_moved), scene.in_view(view))
    with scene.device.drawing_to(*gbuffer.targets, depth=gbuffer.depth, farthest=True):
        for part in covering_parts(old, np.flatnonzero(is_moved), view):
            gpu.state.viewport_set(part[0] - view.part[0], part[1] - view.part[1], *part[2:])
            scene.device.cover(ERASE, erase_defines(gbuffer))
            clusters = np.union1d(clusters, scene.seen_through(view.cropped(part).to_clip))
    return clusters


def erase_defines(gbuffer: GBuffer) -> list[str]:
    return ["FARTHEST", *["DETAILED"] * bool(gbuffer.detail), *["MATERIALS"] * bool(gbuffer.bsdf)]


def from_behind(device: Device, gbuffer: GBuffer) -> GBuffer:
    """The far sides of the translucent surfaces, for a G-buffer that is ready for shadows."""

    def draw() -> GBuffer:
        position, slide, normal, face = (device.pool.take(gbuffer.size, each) for each in FOR_SHADOWS)
        with device.drawing_to(position, slide, normal, face):
            device.cover("render/behind_frag", detail=gbuffer.detail, step=gbuffer.step, **gbuffer.inputs)
        return replace(gbuffer, position=position, slide=slide, normal=normal, face=face)

    return device.derived(gbuffer, "behind", draw)


def _aim(view: View) -> None:
    """Sets the viewport. A tile is drawn through the whole picture's: with a projection of its own, triangles would be
    clipped differently, and pixels on their edges would change sides."""
    x, y, *_ = view.part
    gpu.state.viewport_set(-x, -y, *view.size)


def upsample(device: Device, image: Texture, coarse: GBuffer, fine: GBuffer) -> Texture:
    """Takes an image from the coarse G-buffer's pixels to the fine one's, without crossing an edge."""
    if coarse.step == fine.step:
        return image
    inputs: Inputs = {"offsets": upsample_offsets(device, coarse, fine), "step": coarse.step // fine.step}
    return device.run("render/upsample_frag", fine.size, image.format, coarse=image, position=fine.position, **inputs)


def upsample_offsets(device: Device, coarse: GBuffer, fine: GBuffer) -> Texture:
    """Returns what glsl/render/upsample_lib.glsl reads."""

    def draw() -> Texture:
        inputs: Inputs = {"pixel_size": coarse.pixel_size}
        inputs["smooth"] = device.run("render/same_surface_frag", coarse.size, "R32F", **inputs, **coarse.inputs)
        inputs |= {"coarse_position": coarse.position, "coarse_normal": coarse.normal, "step": coarse.step // fine.step}
        return device.run("render/upsample_offsets_frag", fine.size, "RG16F", **inputs, **fine.inputs)

    return device.derived(coarse.position, f"offsets {fine.step}", draw)


def for_draft(device: Device, gbuffer: GBuffer, step: int, wanted: Texture | None = None) -> GBuffer:
    """Returns every `step`th pixel, with the points moved clear of creases. It is empty outside the `wanted` tiles."""
    size = (math.ceil(gbuffer.size[0] / step), math.ceil(gbuffer.size[1] / step))
    position, slide, normal, face = (device.pool.take(size, each) for each in FOR_SHADOWS)
    result = replace(gbuffer, position=position, normal=normal, face=face, depth=None, slide=slide, step=step)
    inputs = gbuffer.inputs | {"step": step, "pixel_size": result.pixel_size, "wanted": wanted}
    with device.drawing_to(position, slide, normal, face, clear=bool(wanted)):
        device.cover("render/receiver_frag", ["COPY", *["WANTED"] * bool(wanted)], **inputs)
    return result


def for_final(scene: GpuScene, gbuffer: GBuffer) -> GBuffer:
    """Readies every pixel for shadows, and counts coincident faces. It writes into the faces, so call it once."""
    device = scene.device
    device.add("render/mark_coincident_frag", gbuffer.face, gbuffer.size, coincident=count_coincident(scene, gbuffer))
    position, slide = device.pool.take(gbuffer.size, "RGBA32F"), device.pool.take(gbuffer.size, "RG16F")
    with device.drawing_to(position, slide):
        device.cover("render/receiver_frag", step=1, pixel_size=gbuffer.pixel_size, **gbuffer.inputs)
    return replace(gbuffer, position=position, depth=None, slide=slide)


def count_coincident(scene: GpuScene, gbuffer: GBuffer, format: str = "R16F") -> Texture:
    """Faces that lie exactly on one another shadow each other in Cycles, where no shadow map can tell them apart."""
    device, view, counts = scene.device, gbuffer.view, scene.device.pool.take(gbuffer.size, format)
    with device.drawing_to(counts, blend=ADD, clear=True):
        _aim(view)
        clusters = np.intersect1d(scene.in_view(view), scene.casters)
        inputs = {"to_clip": view.to_clip, "eye": view.eye.tolist(), "position": gbuffer.position, "face": gbuffer.face}
        scene.draw(("render/gbuffer_vert", "render/coincident_frag"), clusters, DrawMode.SHADOWS, **inputs)
    return counts


def untiled(view: View) -> View:
    """Returns the whole of a view, at a size that is never drawn in tiles."""
    if (factor := math.sqrt(math.prod(view.size) / NEVER_TILED)) <= 1:
        return view
    return replace(view, size=(math.ceil(view.size[0] / factor), math.ceil(view.size[1] / factor)), window=None)


def probe(scene: GpuScene, gbuffer: GBuffer) -> "Sample":
    """Samples the whole view. A picture that could be tiled is drawn again, small, so that all tiles agree."""
    view = gbuffer.view
    if (small := untiled(view)) is not view:
        gbuffer = draw_gbuffer(scene, small, transparent_pass=gbuffer.is_alpha_blended, is_bare=True)
    return Sample(scene.device, replace(gbuffer, view=view))


class Sample:
    """A few thousand of a G-buffer's points. They stay on the GPU until they are asked for."""

    def __init__(self, device: Device, gbuffer: GBuffer) -> None:
        self.view, size = gbuffer.view, (2 * PROBE_SIZE[0], PROBE_SIZE[1])
        self._texture = device.run("render/probe_frag", size, grid=PROBE_SIZE, **gbuffer.inputs)

    @cached_property
    def receivers(self) -> Receivers:
        """It waits for all that the GPU has been given."""
        texels = self._texture.read().reshape(-1, 8)
        texels = texels.compress(texels[:, 3] > 0, 0).astype(np.float64)
        size = self.view.pixel_size
        return Receivers(texels[:, :3], texels[:, 4:7], np.abs(texels[:, :3] @ size[:3] + size[3]))
