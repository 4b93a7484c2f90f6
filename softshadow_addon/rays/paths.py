"""Light that comes by way of other surfaces: diffuse bounce light, and what specular mirrors."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs
from ..gfx.specular_tables import ggx_table
from ..gfx.textures import Texture
from ..scene.node_graph import Shape
from ..scene.snapshot import Light
from .denoiser import Signal
from .light_list import light_list
from .sampler import Estimate, Kernel, Sampler, Shot

PATHS = 1 / 4  # of the samples, at most
BOUNCE_SCOUTS, SPECULAR_SCOUTS = 1 / 32, 1 / 128  # of the samples, which every pixel gets
TOLERANCE, AT_SAMPLES = 0.025, 256  # of a block's light: the error at which it is done
BOUNCE, SPECULAR = Signal(None, 2.0, 1.8), Signal(None, 1.5, 1.0)  # Reflections hold finer detail.
PATH_RAYS = 4  # in a typical path
MOST_BOUNCES, MOST_GLASS = 32, 8  # surfaces and faces on one path
# Filter Glossy roughens glass to bounce light, which loses some. Cycles gives these shares under a wide, clear pane.
BLURS, PANE_SHARES = (0, 0.1, 0.25, 0.5, 1, 5), (1, 0.98, 0.83, 0.68, 0.63, 0.6)


@dataclass(frozen=True)
class Gathering:
    lights: Sequence[Light]
    direct: Texture  # their light, at the view's resolution
    scale: float  # multiplies the result, to keep it within a half float's range
    samples: int
    bounces: bool  # Without, specular mirrors direct light alone.


def gather(job: Gathering, shot: Shot, for_specular: bool) -> Iterator[Estimate]:
    """Takes short steps to the light on a white diffuse surface, or in a white specular lobe."""
    gbuffer, kind = shot.gbuffer, ["SPECULAR"] * for_specular
    rest: Inputs = {"direct": job.direct, "step": gbuffer.step, "scale": job.scale}
    rest |= {"bsdf": gbuffer.bsdf} if for_specular else {}
    sampler = Sampler(shot, _kernel(job, shot, kind), 1 << max(round(math.log2(PATHS * job.samples)), 1))
    first_samples = job.samples * (SPECULAR_SCOUTS if for_specular else BOUNCE_SCOUTS)
    yield from sampler.settle(max(first_samples, 2), TOLERANCE * math.sqrt(AT_SAMPLES / job.samples), rest)


def hit_inputs(shot: Shot, *more: Shape) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/rays/hit_lib.glsl. The shader may evaluate `more` shapes after its own."""
    scene, material_table = shot.scene, shot.scene.material_table
    assert material_table and scene.geometry.bounces
    defines, inputs = shot.bvh.for_shader(scene, *material_table.shapes, *more)
    if material_table.shapes:
        defines, inputs = [*defines, "VARIED"], inputs | scene.graph_inputs | {"first_shape": len(shot.bvh.shapes)}
    inputs = inputs | {"material_table": material_table.for_rays(scene.tints), "ggx_table": ggx_table(scene.device)}
    blurred_share = math.sqrt(np.interp(scene.geometry.bounces.blur, BLURS, PANE_SHARES))
    return defines, inputs | {"instances": scene.table, "blurred_share": blurred_share}


def _kernel(job: Gathering, shot: Shot, kind: list[str]) -> Kernel:
    scene, limits = shot.scene, shot.scene.geometry.bounces
    assert limits and scene.material_table
    defines, inputs, lamp_shapes = light_list(job.lights, shot, len(shot.bvh.shapes) + len(scene.material_table.shapes))
    of_hits = hit_inputs(shot, *lamp_shapes)
    defines, inputs = defines + of_hits[0] + kind, inputs | of_hits[1] | {"eye": shot.gbuffer.view.eye.tolist()}

    surfaces = min(limits.total, limits.diffuse * job.bounces + bool(kind), MOST_BOUNCES)
    surfaces *= not kind or limits.glossy > 0
    is_emissive = any(light.emitter for light in job.lights) * scene.geometry.exposure
    mirrors_world = any(light.environment and light.has_highlight for light in job.lights)
    most = 3 * limits.clamp * scene.geometry.exposure * job.scale or 1e20
    inputs |= {"factors": (job.scale, job.scale * is_emissive, job.scale * mirrors_world, most)}
    inputs |= {"bounces": (surfaces, MOST_GLASS * bool(kind or limits.through_glass))}
    return Kernel("rays/path_comp", defines, inputs | _starts(shot, kind), SPECULAR if kind else BOUNCE, 1, PATH_RAYS)


def _starts(shot: Shot, kind: list[str]) -> Inputs:
    device, gbuffer = shot.scene.device, shot.gbuffer
    start, facing = (device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2))
    defines, inputs = detail_inputs(shot.scene, gbuffer)
    inputs |= {"bsdf": gbuffer.bsdf, "step": gbuffer.step, "slide": gbuffer.slide, "pixel_size": gbuffer.pixel_size}
    with device.drawing_to(start, facing):
        device.cover("rays/start_frag", defines + kind, **inputs, **gbuffer.inputs)
    return {"start": start, "facing": facing}
