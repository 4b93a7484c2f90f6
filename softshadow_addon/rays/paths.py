"""The film's samples: whole paths from the camera, whose light is kept apart by share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..constants import GUIDE_LAYERS, LAYER_FOG, ROLE_SURFACE
from ..gfx.program import Inputs
from ..gfx.shader_inputs import TERMINATOR_DEFINES, camera_inputs, fog_inputs, lens_inputs
from ..gfx.specular_tables import ggx_table
from ..gfx.textures import Texture
from ..scene.snapshot import Bounces, Light
from .light_list import LightList, light_list
from .sampler import Kernel, Rounds, Shot

PATH_RAYS = 5  # A typical path casts this many rays.
MOST_BOUNCES = 32
FEWEST_PATHS = 4  # No block stops with fewer, as they may all have missed its light.
TOLERANCE, AT_PATHS = 0.012, 64  # A block is done once its noise is this share of its light.


@dataclass(frozen=True)
class Exposure:
    """What is asked of the film."""

    shares: Sequence[Sequence[Light]]  # One with no light takes the emission that is part of none.
    others: Sequence[Light]  # These lights are left out.
    paths: int  # A pixel gets at most this power of two.
    limits: Bounces
    cache: Texture | None  # It has each share's bounce light after a diffuse bounce, and then after any other.
    has_direct: bool  # Otherwise the diffuse direct light on what the camera sees is left out.


@dataclass(frozen=True)
class Samples:
    """The means so far. glsl/film/layout_lib.glsl has the layout."""

    means: Texture
    guides: Texture
    layers: tuple[int, int]  # They count the layers of the means that one share has, and that all have.


@dataclass(frozen=True)
class Round:
    progress: float
    samples: Samples | None = None  # It is given when a round ends,
    paths: int = 0  # with this many paths in the unconverged blocks.
    gave_up: bool = False  # Some rays took too many steps, and count as dark.


def expose(job: Exposure, shot: Shot) -> Iterator[Round]:
    """Takes short steps, until every block has converged or has all its paths."""
    device, gbuffer, each = shot.scene.device, shot.gbuffer, LAYER_FOG + bool(shot.scene.fog)
    layers = each, each * len(job.shares)
    means = device.pool.take(gbuffer.size, "RGBA32F", layers[1] + 1)
    samples = Samples(means, device.pool.take(gbuffer.size, "RGBA16F", GUIDE_LAYERS), layers)
    rounds = Rounds(shot, _kernel(job, shot, samples), job.paths)
    tolerance = TOLERANCE * math.sqrt(AT_PATHS / job.paths)
    for paths in rounds.counts:
        yield from (Round((paths // 2 + done * (paths - paths // 2)) / job.paths) for done in rounds.cast(paths))
        if paths >= min(FEWEST_PATHS, job.paths):
            inputs: Inputs = {"means": means, "layers": layers, "gave_up": rounds.gave_up}
            errors = device.run("film/error_frag", rounds.grid, **inputs).read()
            goes_on = rounds.keep_to(errors[..., 0] > tolerance)
            yield Round(paths / job.paths, samples, paths if goes_on else job.paths, bool(errors[0, 0, 1]))
            if not goes_on:
                return


def _kernel(job: Exposure, shot: Shot, samples: Samples) -> Kernel:
    lights = [light for share in job.shares for light in share]
    listed = light_list(shot.scene, lights, shot.room, shot.receivers, job.cache, job.others, job.shares)
    defines, inputs = path_inputs(shot, listed, job.limits)
    inputs |= vars(samples) | camera_inputs(shot.gbuffer.view)
    if shot.gbuffer.occlusion:
        defines, inputs = [*defines, "OCCLUSION"], inputs | {"occlusion": shot.gbuffer.occlusion}
    if shot.gbuffer.view.lens:
        defines, inputs = [*defines, "LENS"], inputs | lens_inputs(shot.gbuffer.view)
    return Kernel("film/sample_comp", defines + ["DIRECT_APART"] * (not job.has_direct), inputs, 1, PATH_RAYS)


def hit_inputs(shot: Shot, *roles: int) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/rays/hit_lib.glsl. The shader also runs programs in these `roles`."""
    (defines, inputs), fog = shot.bvh.for_shader(shot.scene, ROLE_SURFACE, *roles), fog_inputs(shot.scene)
    inputs = inputs | fog[1] | {"ggx_table": ggx_table(shot.scene.device)}
    return defines + fog[0] + shot.scene.ray_materials.features, inputs


def bounce_limits(limits: Bounces) -> list[int]:
    """Returns the limits in the order of a ray's `depths`."""
    return [min(each, MOST_BOUNCES) for each in (limits.total, limits.diffuse, limits.glossy, limits.transmission)]


def path_inputs(shot: Shot, listed: LightList, limits: Bounces) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/rays/path_lib.glsl."""
    geometry = shot.scene.geometry
    defines, inputs = hit_inputs(shot, *listed.roles)
    clamps = (3 * each * geometry.exposure or 1e30 for each in (limits.clamp_direct, limits.clamp))
    inputs |= {"bounces": bounce_limits(limits), "rules": (*clamps, limits.blur)}
    inputs["allows"] = int(limits.reflective_caustics), int(limits.refractive_caustics), geometry.most_layers
    return defines + listed.defines + TERMINATOR_DEFINES, inputs | listed.inputs
