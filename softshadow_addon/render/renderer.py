"""Turns snapshots into light, redoing only what a change touches.

Lights are in two groups: those that changed last, and the rest. Each group has a sum of drafts at the draft's
resolution and a sum of finished lights at full resolution. Dragging a light redraws its group alone. At rest the
lights move from one sum to the other, one at a time and brightest first, so memory does not grow with their number.
"""

import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..gfx.device import Device
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Estimate, Stage
from ..scene.snapshot import Light, Note, Snapshot, View
from ..settings import Settings
from .gbuffer import draft_step, draw_gbuffer, for_draft, for_final, probe, upsample
from .lighting import LightSum, add_light

BYTES_PER_PIXEL = 130  # the most that a picture takes, besides meshes and shadow maps
PROBE_EVERY = 8  # frames, while the geometry keeps changing: a read-back makes the CPU wait for the GPU


@dataclass
class _Group:
    drafts: LightSum = field(default_factory=LightSum)
    finals: LightSum = field(default_factory=LightSum)


@dataclass
class _Fade:
    """The light that is being refined. It is in neither of its group's sums."""

    light: Light
    draft: Texture
    estimate: Estimate


class Renderer:
    def __init__(self, device: Device, step: int | None = None) -> None:
        """`step` overrides the draft's resolution."""
        self.device, self._step = device, step
        self.progress = 1.0
        self.stage: Stage | None = None  # at full resolution
        self._draft_stage: Stage | None = None  # at the draft's, with the receivers that its maps were fitted to
        self._view: View | None = None
        self._origin = (0.0, 0.0, 0.0)
        self._lights: dict[Any, Light] = {}  # by key
        self._changed: set[Any] = set()  # keys
        self._still, self._moved = _Group(), _Group()
        self._prepared: dict[Any, tuple[Light, Any]] = {}  # by key: the light's shape, and the method's data
        self._last_final: tuple[Light, Texture | None] | None = None  # so that a change of colour redraws no shadow
        self._last_draft: tuple[Light, Stage, Texture] | None = None
        self._fade: _Fade | None = None
        self._steps: Iterator[None] = iter(())
        self._probe_age = 0  # G-buffers since the last probe

    @property
    def is_done(self) -> bool:
        return self.progress >= 1

    @property
    def notes(self) -> set[Note]:
        return self.stage.notes if self.stage else set()

    def update(self, snapshot: Snapshot, view: View, settings: Settings) -> bool:
        """Draws the draft of whatever changed. False if nothing did."""
        is_new_frame = self._update_stage(snapshot, view, settings)
        lights = {light.key: light for light in snapshot.lights}
        if not is_new_frame and lights == self._lights:
            return False
        if changed := {key for key, light in lights.items() if self._lights.get(key, light) != light}:
            self._changed = changed
        self._lights = lights
        self._prepared = {key: each for key, each in self._prepared.items() if key in lights}
        if is_new_frame:
            self._forget_light()
        self._draw_drafts()
        # With a strong reference, the GPU memory of a dropped renderer would wait for the garbage collector.
        self._steps, self.progress = Renderer._refine(weakref.proxy(self)), 0.0
        return True

    def step(self) -> None:
        """One short step towards the final picture."""
        next(self._steps, None)

    def light(self) -> Texture:
        """RGB is the direct light on a white surface. Alpha is the luminance that it would have without shadows."""
        assert self.stage and self._draft_stage
        drafts = [(group.drafts.texture, 1.0) for group in (self._still, self._moved)]
        finals = [(group.finals.texture, 1.0) for group in (self._still, self._moved)]
        total = None
        if fade := self._fade:
            trust = fade.estimate.trust if fade.estimate.shadow else 0.0
            drafts.append((fade.draft, 1 - trust))
            if trust:
                total = add_light(None, fade.light, fade.estimate.shadow, self.stage, trust)
        full, coarse = self.stage.gbuffer, self._draft_stage.gbuffer
        if coarse.step == 1:
            finals += drafts
        elif draft := self._sum(None, drafts):
            total = upsample(self.device, total, draft, coarse, full)
        dark: Inputs = {"source": self.device.white, "factor": 0.0}
        return self._sum(total, finals) or self.device.run("render/scale_frag", full.size, **dark)

    def finish(self) -> None:
        while not self.is_done:
            self.step()

    def buffer(self, name: str, light: Light) -> Texture:
        """The method's data for one of the lights, as a picture."""
        assert self._draft_stage
        return METHODS[self._draft_stage.settings.method].buffer(name, self.prepared(light), light, self._draft_stage)

    def _sum(self, total: Texture | None, terms: list[tuple[Texture | None, float]]) -> Texture | None:
        used = [(texture, factor) for texture, factor in terms if texture and factor]
        if total is None and len(used) == 1 and used[0][1] == 1:
            return used[0][0]
        for texture, factor in used:
            total = self.device.add("render/scale_frag", total, texture.size, source=texture, factor=factor)
        return total

    def _update_stage(self, snapshot: Snapshot, view: View, settings: Settings) -> bool:
        old, light_count = self._draft_stage, len(snapshot.lights)
        same_scene = old is not None and old.scene.geometry is snapshot.geometry
        same_origin = snapshot.origin == self._origin
        same_view = view.same_as(self._view) and same_origin
        step = self._step or draft_step(view.size, snapshot.lights)
        same_view = same_view and old is not None and old.gbuffer.step == step
        same_maps = old is not None and same_scene and (old.settings, old.light_count) == (settings, light_count)
        if same_maps and same_view:
            return False
        scene = (
            old.scene if old and same_scene else GpuScene(self.device, snapshot.geometry, old.scene if old else None)
        )
        if old and self.stage and same_scene and same_view:
            full, coarse = self.stage.gbuffer, old.gbuffer
        else:
            self._forget_light()
            self.stage = self._view = None  # so that two views' pixels are never held at once
            full = draw_gbuffer(scene, view.relative_to(snapshot.origin))
            coarse = for_draft(self.device, full, step)
            self._probe_age += 1
        is_stale = not same_maps and self._probe_age >= PROBE_EVERY
        if old is None or is_stale or not same_origin or not len(old.receivers.pixel):
            receivers, self._probe_age, same_maps = probe(scene, full), 0, False
        else:
            receivers = old.receivers
        if not same_maps:
            self._prepared = {}
        notes = old.notes if old and same_maps else set()
        self._draft_stage = Stage(self.device, scene, coarse, receivers, settings, light_count, notes)
        self.stage = replace(self._draft_stage, gbuffer=full)
        self._view, self._origin = view, snapshot.origin
        return True

    def _forget_light(self) -> None:
        self._still, self._moved, self._steps = _Group(), _Group(), iter(())
        self._last_final = self._last_draft = self._fade = None

    def _draw_drafts(self) -> None:
        self._fade = None
        moved = {light for key, light in self._lights.items() if key in self._changed}
        self._still = self._fill(self._still, set(self._lights.values()) - moved)
        self._moved = self._fill(self._moved, moved)

    def _fill(self, group: _Group, lights: set[Light]) -> _Group:
        """A group of exactly these lights, which keeps its sums if all that they hold still stands."""
        assert self.stage and self._draft_stage
        if not group.drafts.lights | group.finals.lights <= lights:
            group = _Group()
        for light in sorted(lights - group.drafts.lights - group.finals.lights, key=lambda light: light.key):
            if self._last_final and self._last_final[0] == light.shape:
                group.finals.add(light, self._last_final[1], self.stage)
            else:
                group.drafts.add(light, self._draft_shadow(light), self._draft_stage)
        return group

    def prepared(self, light: Light) -> Any:
        """The method's data for one of the lights."""
        assert self._draft_stage
        shape, prepared = self._prepared.get(light.key, (None, None))
        if shape != light.shape:
            self._prepared.pop(light.key, None)
            del prepared  # Its textures are reused.
            prepared = METHODS[self._draft_stage.settings.method].prepare(light, self._draft_stage)
            if self.device.may_cache:
                self._prepared[light.key] = light.shape, prepared
        return prepared

    def _draft_shadow(self, light: Light) -> Texture | None:
        assert self._draft_stage
        if not light.casts_shadow:
            return None
        stage = self._draft_stage
        if self._last_draft is None or self._last_draft[:2] != (light.shape, stage):
            self._last_draft = None  # Its texture is reused.
            self._last_draft = (
                light.shape,
                stage,
                METHODS[stage.settings.method].shade(self.prepared(light), light, stage),
            )
        return self._last_draft[2]

    def _come_to_rest(self) -> None:
        """Looks at what the view sees now, and refits the drafts if their maps no longer serve it."""
        assert self.stage and self._draft_stage
        self.stage.scene.settle()
        if self.stage.gbuffer.slide is None:  # Until now, it has only guided the upsampling.
            self.stage = replace(self.stage, gbuffer=for_final(self.stage.scene, self.stage.gbuffer))
        if not self._probe_age:
            return
        self.stage, self._probe_age = replace(self.stage, receivers=probe(self.stage.scene, self.stage.gbuffer)), 0
        old, new = self._draft_stage, self.stage
        is_near = not METHODS[old.settings.method].follows_view or old.receivers.resembles(new.receivers)
        if not (is_near and np.array_equal(old.backdrops[0], new.backdrops[0])):
            self._draft_stage = replace(old, receivers=new.receivers)
            self._prepared, self._still, self._moved = {}, _Group(), _Group()
            self._draw_drafts()

    def _refine(self) -> Iterator[None]:
        self._come_to_rest()
        assert self.stage and self._draft_stage
        stage, method = self.stage, METHODS[self.stage.settings.method]
        exposure = {light: stage.receivers.exposure(light) for light in self._lights.values()}
        brightest = max([1e-30, *exposure.values()])
        queue = [(light, group) for group in (self._still, self._moved) for light in group.drafts.lights]
        queue.sort(key=lambda each: (-exposure[each[0]], each[0].key))
        for index, (light, group) in enumerate(queue):
            self._last_final = fade = None  # Their textures are reused.
            shadow = self._draft_shadow(light)
            group.drafts.remove(light, shadow, self._draft_stage)
            self._fade = fade = _Fade(light, add_light(None, light, shadow, self._draft_stage), Estimate(None, 0))
            if shadow:
                for fade.estimate in method.refine(
                    self.prepared(light), light, stage, exposure[light] / brightest, shadow
                ):
                    if fade.estimate.progress < 1:
                        self.progress = (index + fade.estimate.progress) / len(queue)
                        yield
            group.finals.add(light, fade.estimate.shadow, stage)
            self._fade, self._last_final = None, (light.shape, fade.estimate.shadow)
            self.progress = (index + 1) / len(queue)
            yield
        self.progress = 1.0
