"""Paths from the pixels: for the bounce light on their diffuse lobes, and for all the light of their other lobes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..constants import ROLE_SURFACE
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs
from ..gfx.specular_tables import ggx_table
from ..gfx.textures import Texture
from ..scene.snapshot import Bounces, Light
from .denoiser import Signal
from .light_list import Cache, LightList, light_list
from .sampler import Estimate, Kernel, Sampler, Shot

PATHS = 1 / 4  # A pixel gets at most this many paths for each of the settings' samples,
FIRST_BOUNCE, FIRST_SPECULAR = 1 / 32, 1 / 64  # and at least this many.
TOLERANCE, AT_SAMPLES = 0.05, 256  # A block is done once its error is this share of its light.
BOUNCE, SPECULAR = Signal(None, 2.0, 1.8), Signal(None, 1.5, 1.0, True)  # Reflections hold finer detail.
PATH_RAYS = 4  # A typical path casts this many rays.
MOST_BOUNCES = 32
JITTER, JITTER_FROM = 1.4, 8  # Camera rays are spread over this many pixels, if a pixel may get this many.


@dataclass(frozen=True)
class Gathering:
    lights: Sequence[Light]
    direct: Texture  # It is their direct light, at the view's resolution.
    scale: float  # It multiplies the result, to keep that within a half float's range.
    samples: int
    limits: Bounces
    cache: Cache | None


def gather(job: Gathering, shot: Shot, for_specular: bool) -> Iterator[Estimate]:
    """Takes short steps to the bounce light on a white surface, or to the other lobes' light over their albedo."""
    gbuffer, kind = shot.gbuffer, ["SPECULAR"] * for_specular
    rest: Inputs = {"direct": job.direct, "step": gbuffer.step, "scale": job.scale}
    rest |= {"bsdf": gbuffer.bsdf} if for_specular else {}
    most, starts = 1 << max(round(math.log2(PATHS * job.samples)), 1), _starts(shot, kind)
    listed = light_list(shot.scene, job.lights, shot.room, shot.receivers, job.cache, finds_emitters=True)
    defines, inputs = path_inputs(shot, listed, job.limits, job.scale)
    inputs |= starts | {"jitter": JITTER * (most >= JITTER_FROM), "eye": gbuffer.view.eye.tolist()}
    kernel = Kernel("rays/path_comp", defines + kind, inputs, SPECULAR if kind else BOUNCE, 1, PATH_RAYS)
    sampler = Sampler(shot, kernel, most)
    if for_specular:
        occupied = shot.scene.device.run("rays/occupied_frag", sampler.grid, "R32F", start=starts["start"])
        if not sampler.keep_to(occupied.read()[..., 0] > 0):
            return
    first_samples = job.samples * (FIRST_SPECULAR if for_specular else FIRST_BOUNCE)
    yield from sampler.settle(max(first_samples, 2), TOLERANCE * math.sqrt(AT_SAMPLES / job.samples), rest)


def hit_inputs(shot: Shot, *roles: int) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/rays/hit_lib.glsl. The shader also runs programs in these `roles`."""
    defines, inputs = shot.bvh.for_shader(shot.scene, ROLE_SURFACE, *roles)
    return defines + shot.scene.ray_materials.features, inputs | {"ggx_table": ggx_table(shot.scene.device)}


def bounce_limits(limits: Bounces) -> list[int]:
    """Returns the limits in the order of a ray's `depths`."""
    return [min(each, MOST_BOUNCES) for each in (limits.total, limits.diffuse, limits.glossy, limits.transmission)]


def path_inputs(shot: Shot, listed: LightList, limits: Bounces, scale: float = 1.0) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/rays/path_lib.glsl."""
    geometry = shot.scene.geometry
    defines, inputs = hit_inputs(shot, *listed.roles)
    clamps = (3 * each * geometry.exposure or 1e30 for each in (limits.clamp_direct, limits.clamp))
    inputs |= {"bounces": bounce_limits(limits), "rules": (*clamps, limits.blur, scale)}
    inputs["allows"] = int(limits.reflective_caustics), int(limits.refractive_caustics), geometry.most_layers
    return defines + listed.defines, inputs | listed.inputs


def _starts(shot: Shot, kind: list[str]) -> Inputs:
    device, gbuffer = shot.scene.device, shot.gbuffer
    start, facing = (device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2))
    defines, inputs = detail_inputs(shot.scene, gbuffer)
    inputs |= {"bsdf": gbuffer.bsdf, "step": gbuffer.step, "slide": gbuffer.slide, "pixel_size": gbuffer.pixel_size}
    if gbuffer.occlusion:
        defines, inputs = [*defines, "OCCLUSION"], inputs | {"occlusion": gbuffer.occlusion}
    with device.drawing_to(start, facing):
        device.cover("rays/start_frag", defines + kind, **inputs, **gbuffer.inputs)
    return {"start": start, "facing": facing}
