"""The G-buffer pass. It finds what a layer shows at each pixel, and what the shadow maps must cover for that."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import rays
from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous
from ..gfx.device import CompileBudget
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Stage
from ..scene.snapshot import Note, View
from .changes import Frame, Stale
from .coincidence import coincidence_notes
from .gbuffer import Sample, draw_gbuffer, for_draft, for_final, probe
from .quality import EDIT_ROWS, Quality

REFIT_EVERY = 8  # The maps are fitted to the view again after this many changes of the geometry.
# A frame is a step of a gesture if the last one's points have moved by less than this share of the view's size.
STEP = 0.2


@dataclass(frozen=True)
class Stages:
    full: Stage
    draft: Stage  # Its maps may still be fitted to an earlier view.
    sample: Sample  # It is of this very view.
    lately: Receivers  # In a gesture they are the last frame's, so that this one need not wait for its own.
    quality: Quality
    coarsest_step: int  # A faint light's shadow may have this step.
    wanted: Texture | None = None  # The drafts have surfaces only in the tiles that it marks.
    traces_chains: bool = False  # Some of this frame's rays go to new chains.

    def at(self, step: int) -> Stage:
        """Returns the draft's stage with that step."""
        if step == self.draft.gbuffer.step:
            return self.draft
        draw = partial(for_draft, self.full.device, self.full.gbuffer, step, self.wanted)
        return replace(self.draft, gbuffer=self.full.device.derived(self.draft.gbuffer, f"step {step}", draw))

    def for_edits(self) -> "Stages":
        """Returns those of a draft that is compared with the film's own, after the geometry has changed."""
        step = self.draft.gbuffer.step * self.quality.edit_steps
        if min(self.full.gbuffer.view.size) < step * EDIT_ROWS:
            return self
        return replace(self, draft=self.at(step), coarsest_step=max(step, self.coarsest_step))

    def changed(self, **fields: Any) -> "Stages":
        """Returns them with these fields of both stages replaced."""
        return replace(self, full=replace(self.full, **fields), draft=replace(self.draft, **fields))

    def within(self, wanted: Texture) -> "Stages":
        gbuffer = for_draft(self.full.device, self.full.gbuffer, self.draft.gbuffer.step, wanted)
        return replace(self, draft=replace(self.draft, gbuffer=gbuffer), wanted=wanted)


@dataclass(frozen=True)
class _Fit:
    """What the maps were fitted to. It outlives its G-buffer."""

    receivers: Receivers
    surveyed: Receivers  # The room is that of these.
    room: rays.Room | None


class VisibilityPass:
    def __init__(self, tracer: rays.Tracer, is_live: bool, is_transparent: bool) -> None:
        """It draws the nearest solid surfaces, or if it `is_transparent` the nearest alpha-blended ones."""
        self.stages: Stages | None = None
        self.lacks_shaders = False  # Some materials are plain for now.
        self._tracer, self._is_live, self._is_transparent = tracer, is_live, is_transparent
        self._is_probed = False  # The full stage's receivers are those of this very view.
        self._surveyed: Receivers | None = None
        self._notes: set[Note] = set()
        self.coincidence: set[Note] = set()  # It is of the last view that rested,
        self._searched: object = None  # whose G-buffer had this for its picture.
        self._edits = 0  # The geometry has changed this often since the maps were fitted.

    def draw(self, scene: GpuScene, frame: Frame, stale: Stale) -> Stale:
        """Returns what else has become stale."""
        is_outdated = Stale.SCENE in stale and self._is_outdated()
        if (old := self.stages) and Stale.GBUFFER not in stale:
            if Stale.SCENE in stale:
                self.stages = old.changed(scene=scene)
            if is_outdated:
                self.stages = old.changed(scene=scene, receivers=old.sample.receivers)
            return Stale.SHADOW_MAPS if is_outdated else Stale(0)
        self._edits += Stale.SCENE in stale
        self._notes = set() if Stale.SHADOW_MAPS in stale else self._notes
        fit, lately = self._lasting_fit(scene, stale), self._lately(scene, frame.view)
        before = self._before_moving(scene, frame.view)
        self.stages = None  # The old G-buffer's textures are reused.

        budget = CompileBudget() if scene.material_table and self._is_live else None
        full = draw_gbuffer(scene, frame.view, transparent_pass=self._is_transparent, budget=budget, before=before)
        coarse = for_draft(scene.device, full, frame.draft_step)
        self.lacks_shaders = bool(budget and budget.ran_out)
        sample = Sample(scene.device, coarse) if self._is_live else probe(scene, full)
        seen = lately or sample.receivers

        last = self._stage(scene, frame, coarse, fit) if fit else None
        is_worn = last is not None and last.has_maps and (self._edits >= REFIT_EVERY or not last.covers(seen))
        is_worn |= is_outdated
        is_elsewhere = fit is None or (_needs_survey(frame) and not fit.surveyed.resembles(seen))
        self._is_probed, is_refitted = is_elsewhere or (is_worn and not lately), is_elsewhere or is_worn
        if fit is None or self._is_probed:
            receivers = (probe(scene, full) if self._is_live else sample).receivers
            fit = _Fit(receivers, receivers, self._quick_survey(scene, frame, receivers))
        elif is_worn or (last and not last.has_maps and not lately):
            fit = replace(fit, receivers=seen)
        draft, self._edits = self._stage(scene, frame, coarse, fit), 0 if is_refitted else self._edits
        self._surveyed = fit.surveyed
        self.stages = Stages(replace(draft, gbuffer=full), draft, sample, seen, frame.quality, frame.coarsest_step)
        return Stale.SHADOW_MAPS if is_refitted else Stale(0)

    def _is_outdated(self) -> bool:
        """Tells if an object has covered much of the view since the last fit, or has left it."""
        if not self._is_live or self.stages is None or self._is_probed:
            return False
        return not self.stages.draft.receivers.resembles(self.stages.sample.receivers)

    def _before_moving(self, scene: GpuScene, view: View) -> tuple[GpuScene, GBuffer] | None:
        """Returns the last frame's scene and G-buffer, if that is as it was drawn, and only instances have moved."""
        if self.stages is None or self.lacks_shaders:
            return None
        old, gbuffer = self.stages.full.scene, self.stages.full.gbuffer
        is_same = old.layout is scene.layout and old.geometry.origin == scene.geometry.origin
        is_same = is_same and old.is_detailed == scene.is_detailed  # An object's terminator offset may change that.
        return (old, gbuffer) if is_same and gbuffer.depth and gbuffer.view.key == view.key else None

    def _lasting_fit(self, scene: GpuScene, stale: Stale) -> _Fit | None:
        """Returns the last frame's fit, unless it is time for a new one."""
        is_new_setting = Stale.SHADOW_MAPS in stale and Stale.SCENE not in stale
        if self.stages is None or self._surveyed is None or is_new_setting:
            return None
        last = self.stages.draft
        is_sound = len(last.receivers.pixel) and last.scene.geometry.origin == scene.geometry.origin
        return _Fit(last.receivers, self._surveyed, last.room) if is_sound else None

    def _lately(self, scene: GpuScene, view: View) -> Receivers | None:
        """Returns the last frame's points if they will do for this one. Call it before anything is drawn."""
        if not self._is_live or self.stages is None or self.stages.full.scene.layout.ids is not scene.layout.ids:
            return None
        last = self.stages.sample
        points = homogeneous(last.receivers.fewest.position, 1)
        then, now = (points @ each.to_clip[[0, 1, 3]].T for each in (last.view, view))
        is_near = (np.abs(now - then) < 2 * STEP * then[:, 2:]).all(1)
        return last.receivers if last.view.size == view.size and 2 * is_near.sum() > len(is_near) else None

    def _stage(self, scene: GpuScene, frame: Frame, gbuffer: GBuffer, fit: _Fit) -> Stage:
        count = len(frame.snapshot.lights)
        return Stage(
            scene.device, scene, gbuffer, fit.receivers, frame.settings, self._tracer, count, fit.room, self._notes
        )

    def come_to_rest(self, frame: Frame) -> Generator[None, None, bool]:
        """Looks at what the view sees now. Returns True if the draft's maps no longer serve it, and were refitted."""
        assert self.stages
        full, draft = self.stages.full, self.stages.draft
        scene, world, method = full.scene, frame.snapshot.world, METHODS[frame.settings.method]
        scene.settle()
        receivers, room = (
            (full.receivers, full.room) if self._is_probed else (probe(scene, full.gbuffer).receivers, None)
        )
        has_rays = method.casts_rays or scene.material_table is not None
        if world and has_rays and room is None and (yield from self.build_bvh()):
            yield from rays.before_surveying(scene, bvh := self._tracer.bvh(scene))
            if (
                (room := rays.survey(scene, bvh, receivers, frame.snapshot.portals))
                and method.casts_rays
                and self._is_live
            ):
                yield from rays.before_casting(world, rays.Shot(scene, bvh, draft.gbuffer, receivers, room))
        full, self._is_probed = replace(full, receivers=receivers, room=room), True
        is_near = not method.follows_view or draft.receivers.resembles(receivers)
        is_same_room = not method.casts_rays or bool(room) == bool(draft.room)
        serves = (
            is_near and is_same_room and (not draft.has_maps or np.array_equal(draft.backdrops[0], full.backdrops[0]))
        )
        draft = draft if serves and draft.has_maps else replace(draft, receivers=receivers, room=room)
        self.stages, self._surveyed = replace(self.stages, full=full, draft=draft), receivers
        return not serves

    def build_bvh(self) -> Generator[None, None, bool]:
        """Returns False if it does not fit in memory."""
        assert self.stages
        with suppress(rays.BvhTooLarge):
            yield from self._tracer.build(self.stages.full.scene)
            return True
        return False

    def finalise(self) -> Stage:
        """Returns the full stage, ready for shadows. Until now its G-buffer has only guided the upsampling."""
        assert self.stages
        if (full := self.stages.full).gbuffer.slide is None:
            self.stages = replace(self.stages, full=replace(full, gbuffer=for_final(full.scene, full.gbuffer)))
        return self.stages.full

    def trace_occlusion(self) -> Generator[None, None, bool]:
        """Draws the materials again with their Ambient Occlusion and Bevel nodes. It tells if it had to."""
        assert self.stages
        scene = self.stages.full.scene
        if not scene.material_table or not scene.material_table.has_occlusion or self.stages.full.gbuffer.occlusion:
            return False
        stage = self.finalise()
        drawn = draw_gbuffer(scene, stage.gbuffer.view, occlusion=(yield from rays.trace_occlusion(stage.shot)))
        materials = {name: getattr(drawn, name) for name in ("detail", "emission", "bsdf", "occlusion")}
        full, draft = (replace(x, gbuffer=replace(x.gbuffer, **materials)) for x in (stage, self.stages.draft))
        self.stages = replace(self.stages, full=full, draft=draft)
        return True

    def look_for_coincidence(self, frame: Frame) -> Iterator[None]:
        assert self.stages
        if (picture := self.stages.full.gbuffer.picture) is not self._searched:
            yield
            self.coincidence = coincidence_notes(self.stages.full.scene, frame.snapshot, frame.view)
            self._searched = picture

    def _quick_survey(self, scene: GpuScene, frame: Frame, receivers: Receivers) -> rays.Room | None:
        """If the BVH or its shader takes longer than a frame, the draft is of the open air until the view rests."""
        if _needs_survey(frame):
            with suppress(rays.BvhTooLarge):
                bvh = self._tracer.in_time(scene)
                if bvh and not (self._is_live and list(rays.before_surveying(scene, bvh))):
                    return rays.survey(scene, bvh, receivers, frame.snapshot.portals)
        return None


def _needs_survey(frame: Frame) -> bool:
    return frame.snapshot.world is not None and METHODS[frame.settings.method].casts_rays
