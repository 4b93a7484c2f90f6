"""What the camera sees besides surfaces: lamps, and the background behind transparent materials."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from .. import rays
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Flag, Light
from .changes import Stale
from .gbuffer import upsample
from .visibility import Stages

LAMP_SAMPLES = 21  # This many anti-alias a lamp's edge at rest. It is a Fibonacci number.


class BackgroundPass:
    def __init__(self) -> None:
        self.version = 0  # It grows whenever the result changes.
        self.lamps: Texture | None = None
        self.clear: Texture | None = None
        self._is_clear_final = False

    def draft(self, stages: Stages, lights: Sequence[Light], stale: Stale) -> None:
        stage, self.lamps = stages.full, None
        self.lamps = _seen_lamps(stage, lights, 1)
        if Stale.GBUFFER in stale:
            self.clear, self._is_clear_final = None, False
            with suppress(rays.BvhTooLarge):
                if _shows_through(stage) and (bvh := stage.tracer.in_time(stage.scene, may_lack=True)):
                    self.clear = _clear(stages, bvh, stages.draft.gbuffer)

    def refine(self, stages: Stages, lights: Sequence[Light], has_bvh: bool) -> Iterator[None]:
        stage, before = stages.full, (self.lamps, self.clear)
        self.lamps = _seen_lamps(stage, lights, LAMP_SAMPLES)
        if has_bvh and not self._is_clear_final and _shows_through(stage):
            yield
            self.clear, self._is_clear_final = _clear(stages, stage.tracer.bvh(stage.scene), stage.gbuffer), True
        self.version += before != (self.lamps, self.clear)


def _shows_through(stage: Stage) -> bool:
    return stage.scene.material_table is not None and stage.scene.shows_transparent_layer(stage.gbuffer.view)


def _seen_lamps(stage: Stage, lights: Sequence[Light], samples: int) -> Texture | None:
    scene, gbuffer, view = stage.scene, stage.gbuffer, stage.gbuffer.view
    lamps = [
        x for x in lights if x.rays & Flag.SEEN and x.is_hit and any(x.color) and not x.emitter and not x.environment
    ]
    if not lamps or scene.material_table is None:
        return None
    listed = rays.light_list(scene, lamps)
    defines, inputs = listed.defines, listed.inputs | {"position": gbuffer.position, "eye": view.eye.tolist()}
    if listed.roles:
        defines, inputs = defines + scene.ray_materials.defines(listed.roles), inputs | scene.ray_materials.inputs
    to_clip = np.diag([*np.divide(2, view.size), 1, 1])
    to_clip[:2, 3] = to_clip[:2, :2] @ gbuffer.first_pixel - 1
    inputs |= {"from_pixel": np.linalg.inv(view.to_clip) @ to_clip, "samples": samples}
    return stage.device.run("render/seen_lamps_frag", gbuffer.size, "RGBA32F", defines, **inputs)


def _clear(stages: Stages, bvh: rays.Bvh, gbuffer: GBuffer) -> Texture:
    """Returns the share of the background that shows through each transparent pixel, at full resolution."""
    scene, full = stages.full.scene, stages.full.gbuffer
    defines, inputs = bvh.for_shader(scene)
    more: Inputs = {
        "bsdf": full.bsdf,
        "eye": full.view.eye.tolist(),
        "pixel_size": gbuffer.pixel_size,
        "step": gbuffer.step,
    }
    with scene.device.drawing_to(clear := scene.device.pool.take(gbuffer.size, "RGBA16F"), clear=True):
        scene.device.cover("reflections/clear_frag", defines, **inputs, **more, **gbuffer.inputs)
    return clear if gbuffer.step == 1 else upsample(scene.device, None, clear, gbuffer, full)
