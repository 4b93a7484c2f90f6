"""The draft's fog: what it hides, the beams that it shows, and the light that it scatters onto surfaces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from .. import rays
from ..constants import MAX_FIRST_CANDIDATES
from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.shader_inputs import camera_inputs, fog_inputs
from ..gfx.textures import LARGEST, Texture
from ..scene.snapshot import Light
from ..steps import finish
from .gbuffer import upsample, upsample_offsets
from .visibility import Stages

EXTINCTION_STEPS, EMISSION_STEPS = 24, 24
POINTS_PER_RAY = 4  # Summing this many points of one light costs as much as a shadow ray.
BEAM_RAYS = 4
GLOW_STEPS = 2  # A pixel of the fog's light on surfaces is this many of the beams' across.
# glsl/fog/shafts_frag.glsl explains each pass's numbers.
SHAFT_PASSES = (1.0, 0.0, 0.0, 0.0), (3.0, 0.0, math.pi / 2, 0.0), (1.0, math.pi / 2, 0.0, 60.0)
GLOW_BLUR = 16  # That light is averaged over this many of Low's pixels.


@dataclass(frozen=True)
class Veil:
    """The fog between the camera and what it sees, on a coarse G-buffer."""

    gbuffer: GBuffer
    transmittance: Texture
    light: Texture | None


def draft_veil(stages: Stages, bvh: rays.Bvh | None, lights: Sequence[Light], has_unlisted: bool) -> Veil | None:
    """With `has_unlisted` its light includes what the fog emits. Without a BVH it has no beams."""
    scene, device = stages.draft.scene, stages.draft.device
    if scene.fog is None:
        return None
    gbuffer = stages.at(_step(stages)).gbuffer
    transmittance, emission = device.derived(gbuffer, "extinction", partial(_extinction, scene, gbuffer))
    light = _beams(stages, gbuffer, bvh, lit) if bvh and (lit := _in_fog(scene, lights)) else None
    if has_unlisted and emission:
        light = device.add("render/scale_frag", light, gbuffer.size, source=emission, factor=(1.0,) * 4)
    return Veil(gbuffer, transmittance, light)


def draft_glow(stages: Stages, bvh: rays.Bvh, lights: Sequence[Light], has_unlisted: bool) -> Texture | None:
    """Returns the light that the fog sends onto a white surface, at the draft's resolution."""
    scene, device, draft = stages.draft.scene, stages.draft.device, stages.draft.gbuffer
    lit, emits = _in_fog(scene, lights), has_unlisted and scene.fog is not None and scene.fog.emits
    if not (lit or emits):
        return None
    gbuffer = stages.at(math.lcm(draft.step, GLOW_STEPS * _step(stages))).gbuffer
    (defines, inputs), count = _light_inputs(stages, bvh, lit), stages.quality.fog_points
    inputs |= gbuffer.measured_inputs | {"points": count}
    light, guide = targets = [device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2)]
    finish(
        rays.in_bands(device, targets, 2, "fog/glow_frag", defines + ["EMITS"] * emits, inputs, 2 + _cost(count, lit))
    )
    blur = rays.Blur(0, GLOW_BLUR * stages.coarsest_step / gbuffer.step, 1.0)
    return upsample(device, rays.blurred(device, gbuffer, light, guide, blur), gbuffer, draft)


def veiled(
    device: Device, full: GBuffer, picture: Texture, veil: Veil, lamps: Texture | None, clamp: float, defines: list[str]
) -> Texture:
    """Runs glsl/fog/veil_frag.glsl."""
    offsets = upsample_offsets(device, veil.gbuffer, full) if veil.gbuffer.step > 1 else None
    inputs: Inputs = {name: x for name, x in {"light": veil.light, "lamps": lamps, "offsets": offsets}.items() if x}
    defines = [*defines, *map(str.upper, inputs)]
    inputs |= {"picture": picture, "transmittance": veil.transmittance, "step": veil.gbuffer.step}
    limits = clamp or 1e30, LARGEST[picture.format]
    return device.run("fog/veil_frag", picture.size, picture.format, defines, limits=limits, **inputs)


def _step(stages: Stages) -> int:
    return max(round(stages.coarsest_step * stages.quality.fog_steps), 1)


def _in_fog(scene: GpuScene, lights: Sequence[Light]) -> list[Light]:
    return [light for light in lights if scene.fog and any(light.color) and scene.fog.lit_by(light)]


def _camera_inputs(gbuffer: GBuffer) -> Inputs:
    return gbuffer.inputs | camera_inputs(gbuffer.view) | {"step": gbuffer.step}


def _light_inputs(stages: Stages, bvh: rays.Bvh, lights: Sequence[Light]) -> tuple[list[str], Inputs]:
    stage = stages.draft
    listed = rays.light_list(stage.scene, lights, stage.room, stage.receivers)
    defines, inputs = bvh.for_shader(stage.scene, *listed.roles)
    return defines + listed.defines, inputs | listed.inputs


def _cost(points: int, lights: Sequence[Light]) -> float:
    return points * min(len(lights), MAX_FIRST_CANDIDATES) / POINTS_PER_RAY


def _extinction(scene: GpuScene, gbuffer: GBuffer) -> tuple[Texture, Texture | None]:
    """Returns the transmittance, and any emission."""
    device, (defines, inputs) = scene.device, fog_inputs(scene)
    targets = [device.pool.take(gbuffer.size, each) for each in ("RGBA16F", "RGBA32F")]
    inputs = inputs | _camera_inputs(gbuffer) | {"steps": (EXTINCTION_STEPS, EMISSION_STEPS)}
    finish(rays.in_bands(device, targets, 0, "fog/extinction_frag", defines, inputs, 1))
    return targets[0], targets[1] if scene.fog and scene.fog.emits else None


def _beams(stages: Stages, gbuffer: GBuffer, bvh: rays.Bvh, lights: Sequence[Light]) -> Texture:
    device, (defines, inputs) = stages.draft.device, _light_inputs(stages, bvh, lights)
    inputs |= _camera_inputs(gbuffer) | {
        "pixel_size": gbuffer.pixel_size,
        "points": (points := stages.quality.fog_points),
    }
    light, shadow, guide = targets = [device.pool.take(gbuffer.size, "RGBA32F") for _ in range(3)]
    finish(
        rays.in_bands(
            device, targets, BEAM_RAYS, "fog/beams_frag", defines, inputs, 2 * BEAM_RAYS + _cost(points, lights)
        )
    )
    for taps in SHAFT_PASSES:
        shadow = device.run("fog/shafts_frag", gbuffer.size, shadow=shadow, guide=guide, taps=taps)
    return device.run("fog/resolve_frag", gbuffer.size, light=light, shadow=shadow, guide=guide)
