"""The indirect-light pass. Its draft is the transfer's light with the last rest's detail. At rest it is traced."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from .. import rays
from ..gfx.device import Device
from ..gfx.textures import Size, Texture
from ..methods.base import Stage
from ..scene.snapshot import Light, Note
from .bounce_detail import BounceDetail
from .gbuffer import for_draft, upsample
from .light_images import LightImage, Term
from .live_bounce import NO_RAYS, LiveBounce, bounces
from .scheduler import Task
from .visibility import Stages

BOUNCE_ROWS, COARSEST_STEP = 250, 3  # It is traced at a half or a third of the resolution, if that leaves these rows.
BOUNCE_PROGRESS = 0.6


def bounce_step(size: Size) -> int:
    return min(max(min(size) // BOUNCE_ROWS, 1), COARSEST_STEP)


@dataclass(frozen=True)
class IndirectLight:
    draft: Term | None = None  # It is the bounce light on a white diffuse surface, at the draft's resolution.
    bounce: Term | None = None  # It is the same at full resolution, and takes the draft's place as it fades in.
    reflections: Term | None = None  # They are the light in a white specular lobe.
    blend: float = 0.0  # The reflections have replaced this share of what stands in for them.


class IndirectPass:
    def __init__(self, device: Device, live: LiveBounce) -> None:
        self.version = 0  # It grows whenever the result changes.
        self._device, self._live, self._detail = device, live, BounceDetail(device)
        self.result = IndirectLight()

    def draft(self, stages: Stages, lights: Sequence[Light]) -> None:
        self.version, self.result = self.version + 1, IndirectLight()
        if bounce := self._live.draw(stages, lights):
            self.result = IndirectLight(Term(LightImage((self._detail.apply(bounce, stages.draft),))))

    def refine(self, stages: Stages, lights: Sequence[Light], direct: Texture, has_bvh: bool) -> Task:
        stage, lights = stages.full, [light for light in lights if any(light.color)]
        scene, settings = stage.scene, stage.settings
        assert scene.material_table
        if not has_bvh:
            stage.notes.add(NO_RAYS)
        if not has_bvh or not lights:
            return
        yield from (0.0 for _ in scene.material_table.prepare_rays(scene.library))
        shot = rays.Shot(scene, stage.tracer.bvh(scene), stage.gbuffer, stage.receivers, stage.room)
        brightness = sum(rays.exposure(light, scene, stage.receivers) for light in lights) / math.pi
        job = rays.Gathering(lights, direct, 1 / (brightness or 1), settings.samples, settings.bounce)
        if bounces(stage):
            coarse = for_draft(self._device, stage.gbuffer, bounce_step(stage.gbuffer.view.size))
            draft, tiers = self.result.draft, self._live.tiers(stages, lights)
            for each, term in self._traced(job, replace(shot, gbuffer=coarse), False, stage):
                if term and each.image:
                    light = (
                        each.image
                        if coarse.step == 1
                        else upsample(self._device, None, each.image, coarse, stage.gbuffer)
                    )
                    faded = draft.times(1 - each.blend) if draft and each.blend < 1 else None
                    self.result = IndirectLight(faded, replace(term, image=LightImage((light,))))
                    if each.blend == 1:
                        self._detail.learn(light, 1 / job.scale, tiers, stages.draft)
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
                stage.notes.add(Note(NO_RAYS.subject, "some rays gave up in very dense faces, and count as dark"))
            self.version += bool(each.image)
            yield each, Term(LightImage((each.image,))).times(each.blend / job.scale) if each.image else None
