"""The work at rest, in its order. It settles the picture, and prepares the next gesture."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ..methods import METHODS
from .changes import Frame, Stale
from .direct import side_by_side
from .indirect import NO_RAYS
from .passes import Passes
from .rehearsal import rehearse
from .scheduler import Phase, Task, as_task

SURFACES, DRAFTS = 0, 1  # After the phases with these numbers the G-buffers are final, and the drafts at their best.


@dataclass
class Rest:
    """It must not refer to the renderer, or GPU memory would wait for the garbage collector."""

    passes: Passes
    frame: Frame
    favoured: Collection[str]
    spare_bytes: float  # The film's shares may take this many.
    is_live: bool
    is_still: bool
    has_bvh: bool = False

    def phases(self) -> list[Phase]:
        has_film = self.frame.is_exposed
        at_once = lambda: side_by_side(self.passes.stages.full) if self._casts_rays else 1  # noqa: E731
        return [
            Phase(0, lambda: [as_task(self._settle_surfaces())]),
            Phase(0, lambda: [as_task(self._improve_drafts(has_film))]),
            Phase(3 * has_film, lambda: [self._expose()] * (has_film and self.has_bvh)),
            Phase(2 * (not self.frame.is_exposed_whole), self._refine_direct, at_once),
            Phase(0, lambda: [as_task(self._prepare_gestures())] * self.is_live),
            Phase(
                0, lambda: [as_task(self.passes.layers[0].visibility.look_for_coincidence(self.frame))] * self.is_live
            ),
        ]

    @property
    def _casts_rays(self) -> bool:
        return METHODS[self.frame.settings.method].casts_rays and self.has_bvh

    def _settle_surfaces(self) -> Iterator[None]:
        first = self.passes.layers[0]
        for layer in self.passes.layers:
            is_refitted = yield from layer.visibility.come_to_rest(self.frame)
            if is_refitted or layer.deferred:
                layer.direct.forget(Stale.DIRECT | (Stale.SHADOW_MAPS if is_refitted else Stale(0)))
                layer.deferred = Stale(0)
                self.passes.draft(self.frame)
            yield
        if METHODS[self.frame.settings.method].casts_rays or self.frame.snapshot.has_materials:
            self.has_bvh = yield from first.visibility.build_bvh()
        if self.frame.snapshot.has_materials and not self.has_bvh:
            first.stages.full.notes.add(NO_RAYS)
        if self.has_bvh and (yield from first.visibility.trace_occlusion()):
            first.direct.forget(Stale.DIRECT)
            self.passes.draft(self.frame)

    def _improve_drafts(self, has_film: bool) -> Iterator[None]:
        if self.frame.snapshot.has_materials and self.has_bvh:
            if self.is_live and (
                yield from self.passes.indirect.transfer.start(self.passes.stages, self.frame.snapshot.lights)
            ):
                yield from self.passes.improve_drafts(self.frame, 1)
            yield from self.passes.indirect.transfer.refine(self.passes.stages, self.frame.snapshot.lights)
            if not (self.is_still and has_film):
                yield from self.passes.improve_drafts(self.frame)
        elif self.is_live and not self.frame.snapshot.has_materials and self.passes.film.film is None:
            self._keep_light()

    def _expose(self) -> Task:
        passes, shown = self.passes, self.passes.film.film
        stage, relighter = passes.stages.full, passes.indirect.transfer.best
        for progress in passes.film.expose(self.frame, stage, relighter, self.favoured, self.spare_bytes):
            if passes.film.film is not shown:
                shown = passes.film.film
                passes.draft(self.frame)
            yield progress

    def _refine_direct(self) -> list[Task]:
        passes, tasks = self.passes, []
        for layer in passes.layers:
            if not self.frame.snapshot.has_materials:  # A carried film may have stood in for these lights.
                layer.direct.want(self.frame.snapshot.lights)
            if layer.direct.has_light:
                layer.visibility.finalise()
                stages = passes.indirect.kept.applied_to(layer.stages)
                tasks += layer.direct.tasks(stages, self._casts_rays, self.favoured)
        return tasks

    def _prepare_gestures(self) -> Iterator[None]:
        """Where memory is short, it does without: the next gesture is then drafted more, and may compile."""
        yield
        if not self.frame.snapshot.has_materials:
            self._keep_light()
        if self.passes.stages.full.device.may_cache:
            if self.frame.snapshot.has_materials and self.passes.film.film:
                self.passes.record_undisputed(self.frame)
            yield
            yield from rehearse(self.passes, self.frame, self.favoured)

    def _keep_light(self) -> None:
        passes = self.passes
        light = passes.direct_light(passes.layers[0]) if passes.stages.full.device.may_cache else None
        passes.film.drop()
        if light and len(passes.layers) == 1:
            passes.film.keep_light(self.frame, passes.stages.full, light)
        passes.draft(self.frame)
