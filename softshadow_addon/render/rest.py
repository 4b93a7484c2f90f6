"""The work at rest, in its order. It settles the picture, and prepares the next gesture."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ..methods import METHODS
from .background import BackgroundPass
from .changes import Frame, Stale
from .direct import DirectLight, DirectPass, side_by_side
from .indirect import TRACED_FROM, IndirectPass
from .scheduler import Phase, Task, as_task
from .visibility import Stages, VisibilityPass

SURFACES, DRAFTS = 0, 1  # After the phases with these numbers the G-buffers are final, and the drafts at their best.


@dataclass
class Layer:
    """One surface for each pixel, and its direct light."""

    visibility: VisibilityPass
    direct: DirectPass
    deferred: Stale = Stale(0)  # It is stale already, but serves until nothing moves.

    @property
    def stages(self) -> Stages:
        assert self.visibility.stages
        return self.visibility.stages

    def direct_light(self) -> DirectLight:
        return self.direct.result(self.stages.draft.gbuffer.step)


@dataclass
class Rest:
    """It must not refer to the renderer, or GPU memory would wait for the garbage collector."""

    layers: list[Layer]
    indirect: IndirectPass
    background: BackgroundPass
    frame: Frame
    slots: int
    favoured: Collection[str]
    is_still: bool
    has_bvh: bool = False

    def phases(self) -> list[Phase]:
        has_materials = self.frame.snapshot.has_materials
        return [
            Phase(0, lambda: [as_task(self._settle_surfaces())]),
            Phase(0, lambda: [as_task(self._improve_drafts())] * has_materials),
            Phase(2, self._refine_direct, lambda: side_by_side(self.layers[0].stages.full) if self._casts_rays else 1),
            Phase(3 * has_materials, lambda: [self._refine_indirect()] * has_materials),
        ]

    @property
    def _casts_rays(self) -> bool:
        return METHODS[self.frame.settings.method].casts_rays and self.has_bvh

    def _settle_surfaces(self) -> Iterator[None]:
        first = self.layers[0]
        for layer in self.layers:
            is_refitted = yield from layer.visibility.come_to_rest(self.frame)
            if is_refitted or layer.deferred or layer.direct.is_lagging:
                self._draft_again(layer, Stale.SHADOW_MAPS if is_refitted else Stale(0))
            yield
        if METHODS[self.frame.settings.method].casts_rays or self.frame.snapshot.has_materials:
            self.has_bvh = yield from first.visibility.build_bvh()
        if self.has_bvh and (yield from first.visibility.trace_occlusion()):
            self._draft_again(first, Stale(0))
        if self.frame.snapshot.has_materials and self.frame.settings.samples >= TRACED_FROM:
            yield from first.visibility.find_thin_surfaces()

    def _draft_again(self, layer: Layer, stale: Stale) -> None:
        layer.direct.forget(Stale.DIRECT | stale)
        layer.direct.draft(layer.stages.draft, self.frame.snapshot.lights, self.slots)
        layer.deferred = Stale(0)

    def _improve_drafts(self) -> Iterator[None]:
        layer, lights = self.layers[0], self.frame.snapshot.lights
        if self.has_bvh:
            yield from self.indirect.prepare(layer.stages, lights, self.is_still)
            layer.visibility.take_mirrored(self.indirect.mirrored)
        yield from self.background.refine(layer.stages, lights, self.has_bvh)

    def _refine_direct(self) -> list[Task]:
        finals = [(layer, layer.visibility.final()) for layer in self.layers]
        return [
            task
            for layer, final in finals
            for task in layer.direct.tasks(layer.stages.draft, final, self._casts_rays, self.favoured)
        ]

    def _refine_indirect(self) -> Task:
        layer = self.layers[0]
        return self.indirect.refine(layer.stages, self.frame.snapshot.lights, layer.direct_light, self.has_bvh)
