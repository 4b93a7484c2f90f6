"""All that the lights share: meshes, G-buffers, receivers and the room. Each is kept under a key of what it is from."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..cached import Cached
from ..geometry.motion import looks_the_same
from ..geometry.receivers import Receivers
from ..gfx.device import CompileBudget, Device
from ..gfx.displacement import displaced
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..methods import METHODS
from ..methods.base import Stage
from ..rays import BvhTooLarge, Room, Shot, Tracer, before_casting, before_surveying, survey
from ..scene.node_graph import Graph
from ..scene.snapshot import Geometry, Note, Snapshot, View
from ..settings import Settings
from .gbuffer import draft_step, draw_gbuffer, for_draft, for_final, probe

PROBE_EVERY = 8  # changes of the geometry: a read-back makes the CPU wait for the GPU
FIRST_STEPS = 3  # of the BVHs' build, which a viewport's first frame waits for


class Staging:
    def __init__(self, device: Device, tracer: Tracer, step: int | None, waits: bool, transparent_pass: bool) -> None:
        self._device, self._tracer, self._step, self._waits = device, tracer, step, waits
        self._transparents, self._scene_count, self._attempt = transparent_pass, 0, 0
        self.lacks_shaders = False  # Some materials are plain for now, so the next update draws again.
        self._scene: Cached[GpuScene] = Cached()
        self._seen: Geometry | None = None  # the first that looks as the scene's does
        self._full: Cached[GBuffer] = Cached()
        self._coarse: Cached[GBuffer] = Cached()
        self._probed: Cached[Receivers] = Cached()  # the latest
        self._surveyed: Cached[Room | None] = Cached()
        self._receivers: Cached[Receivers] = Cached()  # those that the draft's maps are fitted to
        self._room: Cached[Room | None] = Cached()  # the draft's
        self._notes: Cached[set[Note]] = Cached()
        self._draft: Cached[Stage] = Cached()
        self.stage: Stage | None = None  # at full resolution

    @property
    def draft(self) -> Stage:
        """At the draft's resolution."""
        assert self._draft.value
        return self._draft.value

    @property
    def maps_key(self) -> tuple[object, ...]:
        """Of all that a light's maps depend on, but for the light."""
        draft = self.draft
        return draft.scene, draft.receivers, draft.settings, draft.light_count, draft.room

    def frame_key(self, snapshot: Snapshot, view: View, settings: Settings) -> tuple[object, ...]:
        """Of all that a light's picture depends on, but for the light."""
        step = self._draft_step(snapshot, view)
        return *self._pixels_key(snapshot, view), step, settings, len(snapshot.lights), _sky_key(snapshot, settings)

    def show(self, snapshot: Snapshot, view: View, settings: Settings) -> None:
        """Whoever holds the old stages must drop them first, or two views' pixels are held at once."""
        self.stage, self._draft, self._shown = None, Cached(), (snapshot, view, settings)
        if not self._scene.holds(snapshot.geometry):
            self._scene_count, geometry = self._scene_count + 1, displaced(self._device, snapshot.geometry)
            self._scene.put(snapshot.geometry, GpuScene(self._device, geometry, self._scene.value))
            self._seen = snapshot.geometry
        scene, pixels = self._scene.value, self._pixels_key(snapshot, view)
        assert scene
        scene.use_lamps(lamp_graphs(snapshot))
        self._shown_key, budget = pixels, CompileBudget() if scene.material_table and not self._waits else None
        near = view.relative_to(snapshot.origin)
        full = self._full.get(
            pixels, partial(draw_gbuffer, scene, near, transparent_pass=self._transparents, budget=budget)
        )
        self.lacks_shaders = bool(budget and budget.ran_out)
        self._attempt += self.lacks_shaders
        step = self._draft_step(snapshot, view)
        coarse = self._coarse.get((pixels, step), partial(for_draft, self._device, full, step))
        if self._receivers.value and not len(self._receivers.value.pixel):
            self._receivers = Cached()
        receivers = self._receivers.get(self._receivers_key(), partial(self._probe, scene, full))
        room = self._room.get(self._room_key(), partial(self._first_survey, scene, receivers))
        count = len(snapshot.lights)
        notes = self._notes.get((scene, settings, count), set)
        draft = Stage(self._device, scene, coarse, receivers, settings, self._tracer, count, room, notes)
        self.stage = replace(self._draft.put(None, draft), gbuffer=full)

    def move_unseen(self, geometry: Geometry, view: View) -> bool:
        """Takes the geometry and keeps the frame's key, if all that differs is out of sight. False if not."""
        if self.stage is None or self._scene.holds(geometry) or view.key != self._shown[1].key:
            return False
        old, new = self.stage.scene, displaced(self._device, geometry)
        if not looks_the_same(old.geometry, new, self.stage.gbuffer.view.to_clip):
            return False
        scene = self._scene.put(geometry, GpuScene(self._device, new, old))
        self._draft.put(None, replace(self.draft, scene=scene))
        self.stage = replace(self.stage, scene=scene)
        return True

    def come_to_rest(self) -> Iterator[None]:
        """Looks at what the view sees now. If the draft's maps no longer serve it, they get a new key."""
        assert self.stage
        (snapshot, _, settings), old = self._shown, self.draft
        old.scene.settle()
        receivers, room = self._probe(old.scene, self.stage.gbuffer), None
        if _sky_key(snapshot, settings) is not None and (yield from self.build_bvh()):
            yield from before_surveying(old.scene, bvh := self._tracer.bvh(old.scene))
            if (room := self._survey(old.scene, receivers)) and snapshot.world and not self._waits:
                yield from before_casting(snapshot.world, Shot(old.scene, bvh, old.gbuffer, receivers, room))
        self.stage = new = replace(self.stage, receivers=receivers, room=room)
        is_near = not METHODS[settings.method].follows_view or old.receivers.resembles(receivers)
        if not (is_near and np.array_equal(old.backdrops[0], new.backdrops[0]) and bool(room) == bool(old.room)):
            self._receivers.put(self._receivers_key(), receivers)
            self._room.put(self._room_key(), room)
            self._draft.put(None, replace(old, receivers=receivers, room=room))

    def build_bvh(self) -> Generator[None, None, bool]:
        """False if they do not fit."""
        with suppress(BvhTooLarge):
            yield from self._tracer.build(self.draft.scene)
            return True
        return False

    def for_paths(self) -> Generator[None, None, Stage | None]:
        """With the BVHs, the paint and the room that they need, whatever the method. None if they do not fit."""
        stage, snapshot = self.make_final(), self._shown[0]
        assert stage.scene.material_table
        if not (yield from self.build_bvh()):
            stage.notes.add(
                Note("Bounce light and reflections", "left out, as their rays do not fit the GPU memory budget")
            )
            return None
        yield from stage.scene.material_table.prepare_rays(stage.scene.library)
        if not snapshot.world:
            return stage
        yield from before_surveying(stage.scene, self._tracer.bvh(stage.scene))
        return replace(stage, room=self._survey(stage.scene, stage.receivers))

    def make_final(self) -> Stage:
        """Until now, the full G-buffer has only guided the upsampling."""
        assert self.stage
        if self.stage.gbuffer.slide is None:
            gbuffer = self._full.put(self._shown_key, for_final(self.stage.scene, self.stage.gbuffer))
            self.stage = replace(self.stage, gbuffer=gbuffer)
        return self.stage

    def _pixels_key(self, snapshot: Snapshot, view: View) -> tuple[object, ...]:
        seen = self._seen if self._scene.holds(snapshot.geometry) else snapshot.geometry
        return seen, snapshot.origin, view.key, self._attempt

    def _draft_step(self, snapshot: Snapshot, view: View) -> int:
        return self._step or draft_step(view.size, snapshot.lights)

    def _receivers_key(self) -> tuple[object, ...]:
        return self._shown[0].origin, self._scene_count // PROBE_EVERY

    def _room_key(self) -> tuple[object, ...]:
        snapshot, _, settings = self._shown
        return snapshot.origin, _sky_key(snapshot, settings) is None

    def _probe(self, scene: GpuScene, gbuffer: GBuffer) -> Receivers:
        return self._probed.get(self._shown_key, partial(probe, scene, gbuffer))

    def _survey(self, scene: GpuScene, receivers: Receivers) -> Room | None:
        portals = self._shown[0].portals
        return self._surveyed.get(
            (receivers, portals), lambda: survey(scene, self._tracer.bvh(scene), receivers, portals)
        )

    def _first_survey(self, scene: GpuScene, receivers: Receivers) -> Room | None:
        """If the BVHs take longer than a frame, the draft is of the open air until the view is at rest."""
        snapshot, _, settings = self._shown
        if _sky_key(snapshot, settings) is None:
            return None
        with suppress(BvhTooLarge):
            is_built = all(self._waits or index < FIRST_STEPS for index, _ in enumerate(self._tracer.build(scene)))
            if is_built and (self._waits or not list(before_surveying(scene, self._tracer.bvh(scene)))):
                return self._survey(scene, receivers)
        return None


def lamp_graphs(snapshot: Snapshot) -> tuple[Graph, ...]:
    return tuple(light.graph for light in snapshot.lights if light.graph)


def _sky_key(snapshot: Snapshot, settings: Settings) -> object:
    """None unless rays go to a sky."""
    return snapshot.portals if snapshot.world and METHODS[settings.method].casts_rays else None
