"""The indirect-light pass: bounce light, reflections and what is seen through glass.

Its draft is the transfer's light and the chains', each with the last rest's detail. At rest both are traced.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from weakref import ref

from .. import rays
from ..gfx.device import Device
from ..gfx.emitters import is_softbox
from ..gfx.textures import Size, Texture
from ..methods.base import Stage
from ..scene.snapshot import Bounces, Light, Note
from ..transfer.matrices import FULL, PATCHES, QUICK
from .bounce_detail import BounceDetail
from .changes import Stale
from .direct import DirectLight
from .gbuffer import for_draft, upsample
from .light_images import LightImage, Term
from .light_sum import IndirectLight, Shading, diffuse_light, light_inputs
from .live_bounce import NO_RAYS, LiveBounce, bounces
from .reflections import CHAIN, ChainLighter, Chains, chain_inputs, trace_chains
from .scheduler import Task
from .visibility import Stages

BOUNCE_ROWS, COARSEST_STEP = 250, 3  # It is traced at a half or a third of the resolution, if that leaves these rows.
BOUNCE_PROGRESS = 0.6
TRACED_FROM = 8  # With fewer samples than this, the draft is better than paths would be.


def bounce_step(size: Size) -> int:
    return min(max(min(size) // BOUNCE_ROWS, 1), COARSEST_STEP)


class IndirectPass:
    def __init__(self, device: Device, is_live: bool) -> None:
        self.version = 0  # It grows whenever the result changes.
        self.result = IndirectLight()
        self._bounce = LiveBounce(is_live)
        self._device, self._is_live, self._detail = device, is_live, BounceDetail(device)
        self._chains: Chains | None = None
        self._lighter = ChainLighter()
        # The detail holds for the G-buffer that has the first texture.
        self._reflected_detail: tuple[ref[Texture], Texture] | None = None
        self._meshes: list[Light] = []  # The chains saw these emissive meshes.

    @property
    def mirrored(self) -> tuple[Texture, int] | None:
        return (self._chains.mirrored, self._chains.shot.gbuffer.step) if self._chains else None

    def follow(self, stages: Stages, lights: Sequence[Light], stale: Stale) -> None:
        """Brings the transfer and the chains up to date, as far as a frame has time for that."""
        stage = stages.draft
        self._bounce.draft(stages, lights, stale)
        if Stale.GBUFFER in stale or (Stale.SCENE in stale and self._chains and self._meshes != _meshes(stage, lights)):
            self._chains = None
            with suppress(rays.BvhTooLarge):
                if _has_chains(stage) and stage.tracer.in_time(stage.scene, may_lack=True):
                    for _ in self._trace_chains(stage, lights):
                        if self._is_live:
                            break

    def prepare(self, stages: Stages, lights: Sequence[Light], is_still: bool) -> Iterator[None]:
        """Takes short steps to the best drafts. A still needs them only if it has too few samples for paths."""
        is_drafted = not is_still or stages.full.settings.samples < TRACED_FROM
        if is_still:
            self._chains, self.result = None, IndirectLight()
            tier = QUICK if stages.full.settings.samples == 1 else FULL if is_drafted else PATCHES
            yield from self._bounce.prepare_still(stages, lights, tier)
        if not is_drafted:
            return
        if is_still or self._chains is None or self._chains.shot.bvh is not stages.full.tracer.bvh(stages.full.scene):
            yield from self._trace_chains(stages.draft, lights)
            if self._chains or is_still:
                yield from self._lighter.before_compiling(self._chains, lights) if self._chains else ()
                self.draft(stages, lights)
        for is_new in self._bounce.refine(stages, lights):
            if is_new:
                self.draft(stages, lights)
            yield

    def _trace_chains(self, stage: Stage, lights: Sequence[Light]) -> Iterator[None]:
        """It yields only before it compiles."""
        if _has_chains(stage):
            defines, inputs = chain_inputs(shot := stage.shot, lights, _limits(stage))
            yield from self._device.before_compiling(*CHAIN, defines=defines)
            self._chains, self._meshes = trace_chains(shot, defines, inputs), _meshes(stage, lights)

    def draft(self, stages: Stages, lights: Sequence[Light]) -> None:
        self.version, self.result = self.version + 1, IndirectLight()
        stage = stages.draft
        if bounce := self._bounce.draw(stages, lights):
            self.result = IndirectLight(Term(LightImage((self._detail.apply(bounce, stage),))))
        if self._chains:
            bvh = stage.tracer.in_time(stage.scene, may_lack=True) or self._chains.shot.bvh
            shot = replace(self._chains.shot, scene=stage.scene, bvh=bvh)
            light = self._lighter.draw(self._chains, shot, lights, self._bounce.cache(stage, lights, False))
            self.result = replace(self.result, draft_reflections=Term(LightImage((light,))))
            if self._reflected_detail and self._reflected_detail[0]() is stage.gbuffer.bsdf:
                self.result = replace(self.result, detail=self._reflected_detail[1], typical=_typical(stages, lights))

    def refine(self, stages: Stages, lights: Sequence[Light], direct: Callable[[], DirectLight], has_bvh: bool) -> Task:
        stage = stages.full
        if not has_bvh:
            stage.notes.add(NO_RAYS)
        if not has_bvh or stage.settings.samples < TRACED_FROM:
            return
        shown = diffuse_light(stages, direct())
        job = rays.Gathering(lights, shown, 1 / _typical(stages, lights), stage.settings.samples, _limits(stage), None)
        if bounces(stage):
            steps = self._refine_bounce(replace(job, cache=self._bounce.cache(stage, lights, True)), stages)
            yield from (BOUNCE_PROGRESS * done for done in steps)
        if stage.scene.shows_traced(stage.gbuffer.view):
            steps = self._refine_reflections(
                replace(job, cache=self._bounce.cache(stage, lights, False)), stages, direct
            )
            yield from (BOUNCE_PROGRESS + (1 - BOUNCE_PROGRESS) * done for done in steps)

    def _refine_bounce(self, job: rays.Gathering, stages: Stages) -> Task:
        stage, draft = stages.full, self.result.draft_bounce
        coarse = for_draft(self._device, stage.gbuffer, bounce_step(stage.gbuffer.view.size))
        for each in self._traced(job, replace(stage.shot, gbuffer=coarse), False, stage):
            if light := each.image:
                light = light if coarse.step == 1 else upsample(self._device, None, light, coarse, stage.gbuffer)
                faded = draft.times(1 - each.blend) if draft and each.blend < 1 else None
                term = Term(LightImage((light,))).times(each.blend / job.scale)
                self.result = replace(self.result, draft_bounce=faded, bounce=term)
                if each.blend == 1 and draft:
                    self._detail.learn(light, 1 / job.scale, self._bounce.tiers(stages, job.lights), stages.draft)
            yield each.progress

    def _refine_reflections(self, job: rays.Gathering, stages: Stages, direct: Callable[[], DirectLight]) -> Task:
        stage, draft = stages.full, self.result.draft_reflections
        for each in self._traced(job, stage.shot, True, stage):
            if each.image:
                faded = draft.times(1 - each.blend) if draft and each.blend < 1 else None
                term = Term(LightImage((each.image,))).times(each.blend / job.scale)
                self.result = replace(self.result, draft_reflections=faded, reflections=term, blend=each.blend)
                if each.blend == 1 and draft and self._is_live:
                    drafted = IndirectLight(bounce=self.result.bounce, draft_reflections=draft, typical=1 / job.scale)
                    self._learn(Shading(stages, direct(), drafted), each.image)
            yield each.progress

    def _learn(self, drafted: Shading, traced: Texture) -> None:
        (defines, inputs), gbuffer = light_inputs(drafted, True), drafted.stages.full.gbuffer
        assert gbuffer.bsdf
        inputs |= {"bsdf": gbuffer.bsdf, "traced": traced, "factor": drafted.indirect.typical}
        detail = self._device.run("reflections/learn_frag", gbuffer.size, "RGBA16F", defines, **inputs)
        self._reflected_detail = ref(gbuffer.bsdf), detail

    def _traced(
        self, job: rays.Gathering, shot: rays.Shot, for_specular: bool, stage: Stage
    ) -> Iterator[rays.Estimate]:
        for each in rays.gather(job, shot, for_specular):
            if each.gave_up:
                stage.notes.add(Note(NO_RAYS.subject, "some rays gave up in very dense faces, and count as dark"))
            self.version += bool(each.image)
            yield each


def _meshes(stage: Stage, lights: Sequence[Light]) -> list[Light]:
    return [light.shape for light in lights if light.emitter and not is_softbox(stage.scene, light.emitter)]


def _has_chains(stage: Stage) -> bool:
    return stage.scene.material_table is not None and stage.scene.shows_sharp(stage.gbuffer.view)


def _limits(stage: Stage) -> Bounces:
    assert stage.scene.geometry.bounces
    return replace(stage.scene.geometry.bounces, diffuse=bounces(stage))


def _typical(stages: Stages, lights: Sequence[Light]) -> float:
    """Returns roughly the light on a white surface. It stays the same while a light moves round what is seen."""
    stage = stages.draft
    return sum(rays.exposure(light, stage.scene, stages.seen) for light in lights) / math.pi or 1.0
