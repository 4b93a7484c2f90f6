"""The G-buffer pass. It finds what a layer shows at each pixel, and what the shadow maps must cover for that."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .. import rays
from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous
from ..gfx.device import CompileBudget
from ..gfx.meshes import GpuScene
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Stage
from .changes import Frame, Stale
from .coverage import take_in_thin_surfaces
from .gbuffer import draw_gbuffer, for_draft, for_final, probe, sample

REFIT_EVERY = 8  # The maps are fitted to the view again after this many changes of the geometry.


@dataclass(frozen=True)
class Stages:
    full: Stage
    draft: Stage  # Its maps may still be fitted to an earlier view.
    seen: Receivers  # They are a sample of this very view.


class VisibilityPass:
    def __init__(self, tracer: rays.Tracer, is_live: bool, is_transparent: bool) -> None:
        """It draws the nearest solid surfaces, or if it `is_transparent` the nearest alpha-blended ones."""
        self.stages: Stages | None = None
        self.lacks_shaders = False  # Some materials are plain for now.
        self._tracer, self._is_live, self._is_transparent = tracer, is_live, is_transparent
        self._is_probed = False  # The full stage's receivers are those of this very view.
        self._has_thin_surfaces = False
        self._edits = 0

    def draw(self, scene: GpuScene, frame: Frame, stale: Stale) -> Stale:
        """Returns what else has become stale."""
        old, self.stages = self.stages, None
        if old and Stale.GBUFFER not in stale:
            self.stages = (
                Stages(replace(old.full, scene=scene), replace(old.draft, scene=scene), old.seen)
                if Stale.SCENE in stale
                else old
            )
            return Stale(0)
        # Only the old fit is kept, so that the G-buffer's textures are reused.
        fit = old and (old.draft.receivers, old.draft.room, old.draft.notes, old.draft.scene.geometry.origin)
        del old
        self._has_thin_surfaces = False
        budget = CompileBudget() if scene.material_table and self._is_live else None
        full = draw_gbuffer(scene, frame.view, transparent_pass=self._is_transparent, budget=budget)
        coarse = for_draft(scene.device, full, frame.draft_step)
        self.lacks_shaders, self._edits = bool(budget and budget.ran_out), self._edits + (Stale.SCENE in stale)

        def stage(receivers: Receivers, room: rays.Room | None) -> Stage:
            notes = fit[2] if fit and Stale.SHADOW_MAPS not in stale else set()
            return Stage(
                scene.device,
                scene,
                coarse,
                receivers,
                frame.settings,
                self._tracer,
                len(frame.snapshot.lights),
                room,
                notes,
            )

        draft = None
        if fit and len(fit[0].pixel) and fit[3] == scene.geometry.origin and self._edits < REFIT_EVERY:
            is_new_setting = Stale.SHADOW_MAPS in stale and Stale.SCENE not in stale
            draft = None if is_new_setting else stage(fit[0], fit[1])
        seen = sample(scene.device, coarse) if self._is_live else probe(scene, full)
        self._is_probed = draft is None or not _covers(draft, seen)
        if draft is None or self._is_probed:
            receivers, self._edits = probe(scene, full) if self._is_live else seen, 0
            draft = stage(receivers, self._quick_survey(scene, frame, receivers))
        self.stages = Stages(replace(draft, gbuffer=full), draft, seen)
        return Stale.SHADOW_MAPS if self._is_probed else Stale(0)

    def come_to_rest(self, frame: Frame) -> Generator[None, None, bool]:
        """Looks at what the view sees now. Returns True if the draft's maps no longer serve it, and were refitted."""
        assert self.stages
        full, draft = self.stages.full, self.stages.draft
        scene, world, method = full.scene, frame.snapshot.world, METHODS[frame.settings.method]
        scene.settle()
        receivers, room = (full.receivers, full.room) if self._is_probed else (probe(scene, full.gbuffer), None)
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
        serves = is_near and is_same_room and np.array_equal(draft.backdrops[0], full.backdrops[0])
        draft = draft if serves else replace(draft, receivers=receivers, room=room)
        self.stages = replace(self.stages, full=full, draft=draft)
        return not serves

    def build_bvh(self) -> Generator[None, None, bool]:
        """Returns False if it does not fit in memory."""
        assert self.stages
        with suppress(rays.BvhTooLarge):
            yield from self._tracer.build(self.stages.full.scene)
            return True
        return False

    def final(self) -> Stage:
        """The full stage, ready for shadows. Until now its G-buffer has only guided the upsampling."""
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
        stage = self.final()
        drawn = draw_gbuffer(scene, stage.gbuffer.view, occlusion=(yield from rays.trace_occlusion(stage.shot)))
        materials = {name: getattr(drawn, name) for name in ("detail", "emission", "bsdf", "occlusion")}
        full, draft = (replace(x, gbuffer=replace(x.gbuffer, **materials)) for x in (stage, self.stages.draft))
        self.stages = replace(self.stages, full=full, draft=draft)
        return True

    def find_thin_surfaces(self) -> Iterator[None]:
        if not self._has_thin_surfaces:
            stage = self.final()
            yield from take_in_thin_surfaces(stage.scene, stage.gbuffer)
            self._has_thin_surfaces = True

    def take_mirrored(self, mirrored: tuple[Texture, int] | None) -> None:
        assert self.stages
        if mirrored != self.stages.draft.mirrored:
            full, draft = (replace(each, mirrored=mirrored) for each in (self.stages.full, self.stages.draft))
            self.stages = replace(self.stages, full=full, draft=draft)

    def _quick_survey(self, scene: GpuScene, frame: Frame, receivers: Receivers) -> rays.Room | None:
        """If the BVH or its shader takes longer than a frame, the draft is of the open air until the view rests."""
        if frame.snapshot.world and METHODS[frame.settings.method].casts_rays:
            with suppress(rays.BvhTooLarge):
                bvh = self._tracer.in_time(scene)
                if bvh and not (self._is_live and list(rays.before_surveying(scene, bvh))):
                    return rays.survey(scene, bvh, receivers, frame.snapshot.portals)
        return None


def _covers(stage: Stage, seen: Receivers) -> bool:
    """Maps leave out a floor or a wall that has no receiver behind it, so they cover only what is in front of it."""
    heights = homogeneous(seen.position, 1) @ stage.backdrops[0].T
    return bool((heights > -0.25 * seen.pixel[:, None]).all())
