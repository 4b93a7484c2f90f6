"""What the camera sees in a draft besides surfaces: lamps, and the background behind transparent materials."""

from collections.abc import Sequence

from .. import rays
from ..gfx.device import ADD
from ..gfx.program import Inputs
from ..gfx.shader_inputs import camera_inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Flag, Light
from ..steps import finish
from .gbuffer import upsample
from .visibility import Stages

FINE_SAMPLES, COARSE_SAMPLES = 13, 3  # These Fibonacci numbers anti-alias a lamp's edge in a draft.


def seen_lamps(stages: Stages, lights: Sequence[Light]) -> Texture | None:
    scene, gbuffer = stages.full.scene, stages.full.gbuffer
    lamps = [
        x for x in lights if x.rays & Flag.SEEN and x.is_hit and any(x.color) and not x.emitter and not x.environment
    ]
    if not lamps or scene.material_table is None:
        return None
    listed, device, view = rays.light_list(scene, lamps), scene.device, gbuffer.view
    defines, inputs = listed.defines, listed.inputs | {"position": gbuffer.position} | camera_inputs(view)
    if listed.roles:
        defines, inputs = defines + scene.ray_materials.defines(listed.roles), inputs | scene.ray_materials.inputs
    inputs["samples"] = FINE_SAMPLES if stages.draft.gbuffer.step == 1 else COARSE_SAMPLES
    inputs |= {"to_clip": view.cropped(view.part).to_clip, "margin": [2 / side for side in gbuffer.size]}
    with device.drawing_to(seen := device.pool.take(gbuffer.size, "RGBA32F"), blend=ADD, clear=True):
        program = device.program("render/seen_lamps_vert", "render/seen_lamps_frag", defines=defines)
        program.set(**inputs)
        device.draw_quads(program, len(lamps))
    return seen


def trace_clear(stages: Stages, bvh: rays.Bvh) -> Texture | None:
    """Returns the share of the background that shows through each transparent pixel, at full resolution."""
    scene, full, gbuffer = stages.full.scene, stages.full.gbuffer, stages.draft.gbuffer
    if not scene.shows_transparent_layer(full.view):
        return None
    defines, inputs = bvh.for_shader(scene)
    more: Inputs = {"bsdf": full.bsdf, "eye": full.view.eye.tolist(), "step": gbuffer.step}
    more |= gbuffer.inputs | {"pixel_size": gbuffer.pixel_size}
    clear = scene.device.pool.take(gbuffer.size, "RGBA16F")
    finish(rays.in_bands(scene.device, [clear], 1, "reflections/clear_frag", defines, inputs | more))
    return upsample(scene.device, clear, gbuffer, full)
