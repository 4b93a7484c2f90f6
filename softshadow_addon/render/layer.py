"""Turns snapshots into light, redoing only what a change touches.

Lights are in two groups: those that changed last, and the rest. Each group has a sum of drafts at the draft's
resolution and a sum of finished lights at full resolution. Dragging a light redraws its group alone. At rest the
lights move from one sum to the other, a few at a time and brightest first, so memory does not grow with their number.
The faintest are finished at the draft's resolution, in a third sum.
"""

import math
import weakref
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

from ..errors import SoftShadowError
from ..gfx.device import Device
from ..gfx.emitters import fitted_lamps
from ..gfx.textures import Texture
from ..kept import Kept
from ..methods import METHODS
from ..methods.base import Estimate, Stage
from ..rays import Tracer
from ..scene.snapshot import Light, Note, Snapshot, View
from ..settings import Settings
from .combined import Shading
from .gbuffer import upsample, upsample_inputs
from .indirect import Indirect
from .lighting import DIFFUSE, GLOSS, STAND_IN, LightSum, Totals, add_light, facing, weighted_sum
from .staging import Staging, lamp_graphs
from .turns import FEWEST_LIGHTS, Turns

# Rays settle a few lights side by side, so that no light's draft waits for another's last rays. Each takes memory.
SIDE_BY_SIDE, SIDE_BY_SIDE_BYTES = 4, 256 << 20  # lights, and what all but the first may take
BYTES_PER_FADE = 48  # for each pixel
FAINT = 0.02  # of all the light, at one sample: the faintest lights may give this much together
DIRECT_PROGRESS = 0.4  # of a painted scene's
FITTED = "a few fitted lamps stand in for this shining mesh. The method Auto samples the mesh itself"


@dataclass
class _Group:
    drafts: LightSum = field(default_factory=LightSum)
    finals: LightSum = field(default_factory=lambda: LightSum(is_final=True))
    faints: LightSum = field(default_factory=LightSum)

    @property
    def lights(self) -> set[Light]:
        return self.drafts.lights | self.finals.lights | self.faints.lights


@dataclass(eq=False)
class _Fade:
    """A light that is being refined. It is in neither of its group's sums."""

    light: Light
    lamps: list[Light]  # that stood in for it in the draft
    group: _Group
    draft: Totals
    steps: Iterator[Estimate]
    stage: Stage  # at the resolution that it is refined in
    shadow: Texture | None = None
    trust: float = 0.0
    progress: float = 0.0


class Layer:
    """The light on one surface for each pixel: the nearest, or the nearest of the `veils`."""

    def __init__(
        self, device: Device, step: int | None, waits: bool, tracer: Tracer, has_drafts: bool, veils: bool = False
    ) -> None:
        self._has_drafts = has_drafts
        self.device, self._staging = device, Staging(device, tracer, step, waits, veils)
        self.progress = 1.0
        self.version = 0  # grows whenever `light` changes
        self.has_rested = True
        self._frame_key: object = None
        self._steps: Iterator[None]
        self._shown: object = None  # the geometry and the lights
        self._view_key: object = None
        self._turns: Kept[Turns] = Kept()
        self._given: tuple[Light, ...] = ()
        self._lights: dict[Any, Light] = {}  # by key, with lamps in place of the shining meshes
        self._fitted: Kept[dict[Light, list[Light]]] = Kept()
        self._changed: set[Any] = set()  # keys
        self._prepared: Kept[dict[Any, tuple[Light, Any]]] = Kept()  # by key: the light's shape, the method's data
        self._indirect, self._is_live = Indirect(device), not waits
        self._forget_light()

    @property
    def stage(self) -> Stage | None:
        """At full resolution."""
        return self._staging.stage

    @property
    def lacks_shaders(self) -> bool:
        return self._staging.lacks_shaders

    @property
    def notes(self) -> set[Note]:
        if self.stage is None:
            return set()
        notes = self.stage.notes | self.stage.scene.notes
        if not METHODS[self.stage.settings.method].casts_rays:
            notes |= {Note(light.name, FITTED) for light in self._given if light.emitter}
        return notes

    def update(self, snapshot: Snapshot, view: View, settings: Settings) -> bool:
        """Draws the draft of whatever changed. False if nothing did."""
        key = self._staging.frame_key(snapshot, view, settings)
        if (key, snapshot.lights) == (self._frame_key, self._given):
            return False
        is_orbit = self._is_live and (snapshot.geometry, snapshot.lights) == self._shown and view.key != self._view_key
        self._shown, self._view_key = (snapshot.geometry, snapshot.lights), view.key
        if key != self._frame_key:
            self._forget_light()
            self._frame_key = None
            self._indirect = self._indirect if snapshot.is_painted else Indirect(self.device)
            self._indirect.forget_view()
            self._staging.show(snapshot, view, settings)
        lights = {light.key: light for light in self._lamps_for(snapshot)}
        if changed := {key for key, light in lights.items() if self._lights.get(key, light) != light}:
            meshes = {lights[key].stands_for for key in changed} - {None}
            self._changed = changed | {key for key, light in lights.items() if light.stands_for in meshes}
        self._frame_key, self._given, self._lights = key, snapshot.lights, lights
        for gone in (prepared := self._prepared.get(self._staging.maps_key, dict)).keys() - lights.keys():
            del prepared[gone]
        self._draw_drafts(is_orbit and len(lights) >= FEWEST_LIGHTS)
        # With a strong reference, the GPU memory of a dropped renderer would wait for the garbage collector.
        self._steps, self.progress, self.has_rested = Layer._refine(weakref.proxy(self)), 0.0, False
        return True

    def step(self) -> None:
        """One short step towards the final picture."""
        next(self._steps, None)

    def light(self) -> Texture:
        """RGB is the direct light on a white surface. Alpha is the luminance that it would have without shadows."""
        assert self.stage
        total, _ = self._sums(DIFFUSE, self._faded(), as_one=True)
        return total or self.device.run(
            "render/scale_frag", self.stage.gbuffer.size, source=self.device.black, factor=1.0
        )

    def shading(self) -> Shading:
        """Of a painted scene."""
        assert self.stage
        full, coarse, indirect = self.stage.gbuffer, self._staging.draft.gbuffer, self._indirect
        if self._is_live:
            indirect.guess(self.stage, coarse, self.light)
        faded, draft = self._faded(), {}
        (direct, rough), (gloss, rough_gloss) = self._sums(DIFFUSE, faded), self._sums(GLOSS, faded)
        if rough:
            rough_gloss = rough_gloss or self.device.run("render/scale_frag", rough.size, source=rough, factor=0.0)
            draft = {"draft_direct": rough, "draft_gloss": rough_gloss, **upsample_inputs(self.device, coarse, full)}
        finals = [(group.finals.totals, float(indirect.trust < 1)) for group in (self._still, self._moved)]
        stand_in = weighted_sum(self.device, None, _terms(finals, STAND_IN))
        return Shading(full, direct, gloss, draft, stand_in, indirect.bounce(self.stage, coarse), 1 - indirect.trust)

    def _faded(self) -> Totals:
        assert self.stage
        faded: Totals = ()
        for fade in self._fades:
            if fade.trust and fade.stage.gbuffer.step == 1:
                faded = add_light(faded, fade.light, fade.shadow, self.stage, fade.trust)
        return faded

    def _sums(self, index: int, faded: Totals, as_one: bool = False) -> tuple[Texture | None, Texture | None]:
        """At full resolution, and at the draft's if that is lower, unless they are wanted `as_one`."""
        drafts = [(each.totals, 1.0) for group in (self._still, self._moved) for each in (group.drafts, group.faints)]
        drafts += [(fade.draft, 1 - fade.trust * (fade.stage.gbuffer.step == 1)) for fade in self._fades]
        rough = _terms(drafts, index)
        fine = _terms([(group.finals.totals, 1.0) for group in (self._still, self._moved)], index)
        if index == GLOSS:
            fine.append(self._indirect.reflections)
        if self._staging.draft.gbuffer.step == 1:
            fine, rough = fine + rough, []
        total, draft = faded[index] if index < len(faded) else None, weighted_sum(self.device, None, rough)
        if as_one and draft:
            assert self.stage
            total, draft = upsample(self.device, total, draft, self._staging.draft.gbuffer, self.stage.gbuffer), None
        return weighted_sum(self.device, total, fine), draft

    def buffer(self, name: str, light: Light) -> Texture:
        """The method's data for one of the lights, as a picture."""
        stage = self._staging.draft
        light = next((lamp for lamp in self._lights.values() if lamp.stands_for == light), light)
        if light.emitter:
            raise SoftShadowError(f"'{light.name}' gives no light to what is seen")
        return METHODS[stage.settings.method].buffer(name, self.prepared(light), light, stage)

    def _lamps_for(self, snapshot: Snapshot) -> list[Light]:
        """Each light again for the far sides of translucent surfaces, and fitted lamps for each shining mesh."""
        stage, lights = self._staging.draft, list(snapshot.lights)
        stage.scene.use_lamps(lamp_graphs(snapshot))
        if any(surface.is_translucent for surface in stage.scene.surfaces):
            lights += [replace(light, is_behind=True) for light in lights]
        known = self._fitted.get(stage.receivers, dict)
        fitted = {
            light: known[light] if light in known else fitted_lamps(stage.scene, light, stage.receivers)
            for light in lights
            if light.emitter
        }
        self._fitted.put(stage.receivers, fitted)
        return [lamp for light in lights for lamp in (fitted[light] if light.emitter else [light])]

    def _forget_light(self) -> None:
        self._still, self._moved = _Group(), _Group()
        self._steps = iter(())
        self._fades: list[_Fade] = []
        self._last_final: Kept[Texture | None] = Kept()  # so that a change of colour redraws no shadow
        self._last_draft: Kept[Texture] = Kept()

    def _draw_drafts(self, in_turns: bool = False) -> None:
        self._fades = []
        self._indirect.forget_reflections()
        self.version += 1
        if in_turns:
            lights, stage = set(self._lights.values()), self._staging.draft
            turns = self._turns.get((self._staging.maps_key, stage.gbuffer.size), lambda: Turns(lights, stage))
            self._still, self._moved = _Group(LightSum(totals=turns.draw(stage, self._draft_shadow))), _Group()
            return
        if self._turns.value:
            self._still, self._turns = _Group(), Kept()
        moved = {light for key, light in self._lights.items() if key in self._changed}
        self._still = self._fill(self._still, set(self._lights.values()) - moved)
        self._moved = self._fill(self._moved, moved)

    def _fill(self, group: _Group, lights: set[Light]) -> _Group:
        """A group of exactly these lights, which keeps its sums if all that they hold still stands."""
        assert self.stage
        if not group.lights <= lights:
            group = _Group()
        for light in sorted(lights - group.lights, key=lambda light: light.key):
            if self._last_final.holds(light.shape):
                group.finals.add(light, self._last_final.value, self.stage)
            elif self._has_drafts:
                group.drafts.add(light, self._draft_shadow(light), self._staging.draft)
            else:
                group.drafts.lights.add(light)
        return group

    def prepared(self, light: Light) -> Any:
        """The method's data for one of the lights."""
        stage, kept = self._staging.draft, self._prepared.get(self._staging.maps_key, dict)
        shape, prepared = kept.get(light.key, (None, None))
        if shape != light.shape:
            kept.pop(light.key, None)
            del prepared  # Its textures are reused.
            prepared = METHODS[stage.settings.method].prepare(light, facing(stage, light))
            if self.device.may_cache:
                kept[light.key] = light.shape, prepared
        return prepared

    def _draft_shadow(self, light: Light) -> Texture | None:
        if not light.casts_shadow:
            return None
        stage = self._staging.draft
        shade = METHODS[stage.settings.method].shade
        return self._last_draft.get(
            (light.shape, stage), lambda: shade(self.prepared(light), light, facing(stage, light))
        )

    def _refine(self) -> Iterator[None]:
        maps_key = self._staging.maps_key
        yield from self._staging.come_to_rest()
        if maps_key != self._staging.maps_key or self._turns.value:
            self._still, self._moved = _Group(), _Group()
            self._draw_drafts()
        self.version += self._indirect.forget_guess()
        self.has_rested = True
        yield
        stage = self._staging.make_final()
        has_rays = METHODS[stage.settings.method].casts_rays and (yield from self._staging.build_trees())
        exposure, waiting = defaultdict[Light, float](float), defaultdict[Light, list[Light]](list)
        for lamp in sorted(self._lights.values(), key=lambda lamp: lamp.key):
            light = lamp.stands_for if has_rays and lamp.stands_for else lamp
            exposure[light] += stage.receivers.exposure(lamp)
            if lamp in self._still.drafts.lights or lamp in self._moved.drafts.lights:
                waiting[light].append(lamp)
        brightest, queue = max([1e-30, *exposure.values()]), sorted(waiting, key=lambda light: -exposure[light])
        count, finished, at_once = len(queue), 0, _side_by_side(stage) if has_rays else 1
        faint = (
            _faintest(exposure, stage.settings.samples) if has_rays and self._staging.draft.gbuffer.step > 1 else set()
        )
        rough = replace(stage, gbuffer=self._staging.draft.gbuffer)
        direct = DIRECT_PROGRESS if stage.scene.paints else 1
        while queue or self._fades:
            while queue and len(self._fades) < at_once:
                light = queue.pop(0)
                self._fades.append(
                    self._begin(light, waiting[light], rough if light in faint else stage, exposure[light] / brightest)
                )
            finished += self._advance(min(self._fades, key=lambda fade: fade.progress))
            self.progress = direct * (finished + sum(fade.progress for fade in self._fades)) / count
            yield
        if stage.scene.paints and self._given:
            yield from self._gather(direct)
        self.progress = 1.0

    def _gather(self, start: float) -> Iterator[None]:
        stage = yield from self._staging.for_paths()
        for done, is_new in self._indirect.refine(stage, self._given, self.light()) if stage else ():
            self.progress, self.version = start + (1 - start) * min(done, 0.999), self.version + is_new
            yield

    def _begin(self, light: Light, lamps: list[Light], stage: Stage, share: float) -> _Fade:
        self._last_final, total = Kept(), Totals()  # Its texture is reused.
        group, draft = self._still if lamps[0] in self._still.drafts.lights else self._moved, self._staging.draft
        for lamp in lamps if self._has_drafts else ():
            group.drafts.remove(lamp, shadow := self._draft_shadow(lamp), draft)
            total = add_light(total, lamp, shadow, draft)
        group.drafts.lights.difference_update(lamps)
        method, steps = METHODS[stage.settings.method], iter(list[Estimate]())
        if light.casts_shadow:
            steps = method.refine(
                None if method.casts_rays else self.prepared(lamps[0]), light, facing(stage, light), share
            )
        return _Fade(light, lamps, group, total, steps, stage)

    def _advance(self, fade: _Fade) -> bool:
        """True if that finished the light."""
        estimate = next(fade.steps, Estimate(None, 1))
        fade.progress = estimate.progress
        if estimate.shadow:
            fade.shadow, fade.trust = estimate.shadow, estimate.trust
            self.version += 1
        if fade.progress < 1:
            return False
        self._fades.remove(fade)
        fade.steps = iter(())  # Its textures are reused.
        if fade.stage.gbuffer.step > 1:
            fade.group.faints.add(fade.light, fade.shadow, fade.stage, fade.lamps)
        else:
            fade.group.finals.add(fade.light, fade.shadow, fade.stage, fade.lamps)
            self._last_final.put(fade.light.shape, fade.shadow)
        self.version += 1
        return True


def _terms(sums: list[tuple[Totals, float]], index: int) -> list[tuple[Texture | None, float]]:
    return [(totals[index], weight) for totals, weight in sums if index < len(totals)]


def _faintest(exposure: dict[Light, float], samples: int) -> set[Light]:
    lights, allowed = sorted(exposure, key=exposure.__getitem__), FAINT / math.sqrt(samples) * sum(exposure.values())
    sums = accumulate(exposure[light] for light in lights)
    return {light for light, total in zip(lights, sums, strict=True) if total < allowed}


def _side_by_side(stage: Stage) -> int:
    """How many lights there is memory to refine together."""
    pool, each = stage.device.pool, math.prod(stage.gbuffer.size) * BYTES_PER_FADE
    return int(min(1 + max(min(SIDE_BY_SIDE_BYTES, pool.hard_limit / 2 - pool.used_bytes), 0) / each, SIDE_BY_SIDE))
