"""The indirect-light pass. It is traced at rest. The last bounce light serves meanwhile."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from .. import rays
from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.textures import Size, Texture
from ..methods.base import Stage
from ..scene.snapshot import Light, Note
from .changes import Stale
from .gbuffer import for_draft, upsample
from .light_images import LightImage, Term, add_terms
from .reprojection import History
from .scheduler import Task
from .visibility import Stages

BOUNCE_ROWS, COARSEST_STEP = 250, 3  # It is traced at a half or a third of the resolution, if that leaves these rows.
BOUNCE_PROGRESS = 0.6
SUBJECT = "Bounce light and reflections"


def bounce_step(size: Size) -> int:
    return min(max(min(size) // BOUNCE_ROWS, 1), COARSEST_STEP)


@dataclass(frozen=True)
class IndirectLight:
    bounce: Texture | None = None  # It is the light on a white diffuse surface.
    reflections: Term | None = None  # They are the light in a white specular lobe.
    blend: float = 0.0  # The reflections have replaced this share of what stands in for them.


class IndirectPass:
    def __init__(self, device: Device, is_live: bool) -> None:
        self.version = 0  # It grows whenever the result changes.
        self._device, self._is_live = device, is_live
        self._last: tuple[History, Texture] | None = None  # The last bounce light, and its mean.
        self.result = IndirectLight()

    def forget(self, stale: Stale) -> None:
        self.result = IndirectLight(None if Stale.GBUFFER in stale else self.result.bounce)

    def draft(self, stages: Stages, lights: Sequence[Light], direct: Callable[[], Texture]) -> None:
        """Carries the last bounce light over. If there is none, a viewport guesses, so that a room is not black."""
        full, draft, run = stages.full.gbuffer, stages.draft.gbuffer, self._device.run
        if not _bounces(stages.full) or not any(any(light.color) for light in lights):
            self._last, self.result = None, IndirectLight()
            return
        if self._last is None and self._is_live:
            sent = run("render/mean_frag", (4, 1), defines=["SENT"], source=direct(), bsdf=full.bsdf, **full.inputs)
            self._keep(run("render/guess_frag", draft.size, sent=sent, **draft.inputs), draft, full)
        if self._last and not self.result.bounce:
            self.result = IndirectLight(upsample(self._device, None, self._carried(draft).textures[0], draft, full))

    def refine(self, stages: Stages, lights: Sequence[Light], direct: Texture, has_bvh: bool) -> Task:
        stage, lights = stages.full, [light for light in lights if any(light.color)]
        scene, settings = stage.scene, stage.settings
        assert scene.material_table
        if not has_bvh:
            stage.notes.add(Note(SUBJECT, "left out, as their rays do not fit the GPU memory budget"))
        if not has_bvh or not lights:
            return
        yield from (0.0 for _ in scene.material_table.prepare_rays(scene.library))
        shot = rays.Shot(scene, stage.tracer.bvh(scene), stage.gbuffer, stage.receivers, stage.room)
        brightness = sum(rays.exposure(light, scene, stage.receivers) for light in lights) / math.pi
        job = rays.Gathering(lights, direct, 1 / (brightness or 1), settings.samples, settings.bounce)
        if _bounces(stage):
            coarse = for_draft(self._device, stage.gbuffer, bounce_step(stage.gbuffer.view.size))
            before = [Term(self._carried(coarse))] if self._last else []
            for each, term in self._traced(job, replace(shot, gbuffer=coarse), False, stage):
                if term:
                    terms = [term, *(old.times(1 - each.blend) for old in before)]
                    self._keep(add_terms(self._device, LightImage(), terms).textures[0], coarse, stage.gbuffer)
                yield BOUNCE_PROGRESS * each.progress
        for each, term in self._traced(job, shot, True, stage) if scene.material_table.has_specular else ():
            self.result = replace(self.result, reflections=term, blend=each.blend) if term else self.result
            yield BOUNCE_PROGRESS + (1 - BOUNCE_PROGRESS) * each.progress

    def _traced(
        self, job: rays.Gathering, shot: rays.Shot, for_specular: bool, stage: Stage
    ) -> Iterator[tuple[rays.Estimate, Term | None]]:
        """Yields each estimate, with the light to show if there is any that is new."""
        for each in rays.gather(job, shot, for_specular):
            if each.gave_up:
                stage.notes.add(Note(SUBJECT, "some rays gave up in very dense faces, and count as dark"))
            self.version += bool(each.image)
            yield each, Term(LightImage((each.image,))).times(each.blend / job.scale) if each.image else None

    def _keep(self, light: Texture, gbuffer: GBuffer, full: GBuffer) -> None:
        mean = self._device.run("render/mean_frag", (1, 1), source=light, **gbuffer.inputs)
        self._last, self.result = (History.of(LightImage((light,)), gbuffer), mean), IndirectLight()
        self.result = IndirectLight(light if gbuffer.step == 1 else upsample(self._device, None, light, gbuffer, full))

    def _carried(self, gbuffer: GBuffer) -> LightImage:
        assert self._last
        return self._last[0].add_to(self._device, LightImage(), gbuffer, self._last[1])


def _bounces(stage: Stage) -> bool:
    limits = stage.scene.geometry.bounces
    return stage.settings.bounce and limits is not None and min(limits.total, limits.diffuse) > 0
