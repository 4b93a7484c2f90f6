"""Turns snapshots into light, redoing only what a change touches."""

import weakref
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..cached import Cached
from ..errors import SoftShadowError
from ..gfx.device import Device
from ..gfx.emitters import fitted_lamps
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Estimate, Stage
from ..rays import Tracer
from ..scene.snapshot import Light, Note, Snapshot, View
from ..settings import Settings
from .combined import Shading
from .gbuffer import upsample, upsample_inputs
from .indirect import Indirect
from .lighting import DIFFUSE, SPECULAR, LightSum, Totals, add_light, facing
from .round_robin import FEWEST_LIGHTS, RoundRobin
from .staging import Staging, lamp_graphs
from .sums import Fade, Group, Sums, faintest, side_by_side

DIRECT_PROGRESS = 0.4  # of a scene with materials's
FITTED = "a few fitted lamps stand in for this shining mesh. The method Auto samples the mesh itself"


class Layer:
    """The light on one surface for each pixel: the nearest, or the nearest of the `transparent_pass`."""

    def __init__(
        self,
        device: Device,
        step: int | None,
        waits: bool,
        tracer: Tracer,
        has_drafts: bool,
        transparent_pass: bool = False,
    ) -> None:
        self._has_drafts = has_drafts
        self.device, self._staging = device, Staging(device, tracer, step, waits, transparent_pass)
        self.progress = 1.0
        self.version = 0  # grows whenever `light` changes
        self.has_rested = True
        self._frame_key: object = None
        self._steps: Iterator[None]
        self._shown: object = None  # the geometry and the lights
        self._view_key: object = None
        self._turns: Cached[RoundRobin] = Cached()
        self._given: tuple[Light, ...] = ()
        self._lights: dict[Any, Light] = {}  # by key, with lamps in place of the emissive meshes
        self._fitted: Cached[dict[Light, list[Light]]] = Cached()
        self._changed: set[Any] = set()  # keys
        self._prepared: Cached[dict[Any, tuple[Light, Any]]] = Cached()  # by key: the light's shape, the method's data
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
        if self._is_live and snapshot.lights != self._given:
            self._lags |= self._staging.move_unseen(snapshot.geometry, view)
        key = self._staging.frame_key(snapshot, view, settings)
        if (key, snapshot.lights) == (self._frame_key, self._given):
            return False
        is_orbit = self._is_live and (snapshot.geometry, snapshot.lights) == self._shown and view.key != self._view_key
        self._shown, self._view_key = (snapshot.geometry, snapshot.lights), view.key
        if key != self._frame_key:
            self._forget_light()
            self._frame_key = None
            self._indirect = self._indirect if snapshot.has_materials else Indirect(self.device)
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
        total, _ = self._sums.of(DIFFUSE, self._sums.faded(), self._staging, as_one=True)
        return total or self.device.run(
            "render/scale_frag", self.stage.gbuffer.size, source=self.device.black, factor=1.0
        )

    def shading(self) -> Shading:
        """Of a scene with materials."""
        assert self.stage
        full, coarse, indirect = self.stage.gbuffer, self._staging.draft.gbuffer, self._indirect
        if self._is_live:
            indirect.guess(self.stage, coarse, self.light)
        sums, faded, draft = self._sums, self._sums.faded(), {}
        direct, rough = sums.of(DIFFUSE, faded, self._staging)
        specular, rough_specular = sums.of(SPECULAR, faded, self._staging, [indirect.reflections])
        if rough:
            rough_specular = rough_specular or self.device.run(
                "render/scale_frag", rough.size, source=rough, factor=0.0
            )
            draft = {
                "draft_direct": rough,
                "draft_specular": rough_specular,
                **upsample_inputs(self.device, coarse, full),
            }
        stand_in = sums.stand_in(self.device) if indirect.blend < 1 else None
        return Shading(full, direct, specular, draft, stand_in, indirect.bounce(self.stage, coarse), 1 - indirect.blend)

    def buffer(self, name: str, light: Light) -> Texture:
        """The method's data for one of the lights, as a picture."""
        stage = self._staging.draft
        light = next((lamp for lamp in self._lights.values() if lamp.stands_for == light), light)
        if light.emitter:
            raise SoftShadowError(f"'{light.name}' gives no light to what is seen")
        return METHODS[stage.settings.method].buffer(name, self.prepared(light), light, stage)

    def _lamps_for(self, snapshot: Snapshot) -> list[Light]:
        """Each light again for the far sides of translucent surfaces, and fitted lamps for each emissive mesh."""
        stage, lights = self._staging.draft, list(snapshot.lights)
        stage.scene.use_lamps(lamp_graphs(snapshot))
        if any(material.is_translucent for material in stage.scene.materials):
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
        self._sums = Sums()
        self._steps = iter(())
        self._lags = False  # A softbox moved with its light, and the other lights have its shadow where it was.
        self._last_final: Cached[Texture | None] = Cached()  # so that a change of colour redraws no shadow
        self._last_draft: Cached[Texture] = Cached()

    def _draw_drafts(self, in_turns: bool = False) -> None:
        self._sums.fades = []
        self._indirect.forget_reflections()
        self.version += 1
        if in_turns:
            lights, stage = set(self._lights.values()), self._staging.draft
            turns = self._turns.get((self._staging.maps_key, stage.gbuffer.size), lambda: RoundRobin(lights, stage))
            self._sums = Sums(Group(LightSum(totals=turns.draw(stage, self._draft_shadow))))
            return
        if self._turns.value:
            self._sums, self._turns = Sums(), Cached()
        moved = {light for key, light in self._lights.items() if key in self._changed}
        self._sums.still = self._fill(self._sums.still, set(self._lights.values()) - moved)
        self._sums.moved = self._fill(self._sums.moved, moved)

    def _fill(self, group: Group, lights: set[Light]) -> Group:
        """A group of exactly these lights, which keeps its sums if all that they hold still stands."""
        assert self.stage
        if not group.lights <= lights:
            group = Group()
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
        if maps_key != self._staging.maps_key or self._turns.value or self._lags:
            self._sums = Sums()
            if self._lags:
                self._last_final, self._lags = Cached(), False
            self._draw_drafts()
        self.version += self._indirect.forget_guess()
        self.has_rested = True
        yield
        stage = self._staging.make_final()
        has_rays = METHODS[stage.settings.method].casts_rays and (yield from self._staging.build_bvh())
        exposure, waiting = defaultdict[Light, float](float), defaultdict[Light, list[Light]](list)
        lamps = sorted(self._lights.values(), key=lambda lamp: lamp.key)
        lights = {lamp: lamp.stands_for if has_rays and lamp.stands_for else lamp for lamp in lamps}
        for lamp, light in lights.items():
            exposure[light] += stage.receivers.exposure(lamp)
        rough = replace(stage, gbuffer=self._staging.draft.gbuffer)
        faint = faintest(exposure, stage.settings.samples) if has_rays and rough.gbuffer.step > 1 else set()
        if any(lights[lamp] not in faint for lamp in self._sums.still.faint | self._sums.moved.faint):
            self._sums = Sums()
            self._draw_drafts()
        for lamp, light in lights.items():
            if lamp in self._sums.still.drafts.lights or lamp in self._sums.moved.drafts.lights:
                waiting[light].append(lamp)
        brightest, queue = max([1e-30, *exposure.values()]), sorted(waiting, key=lambda light: -exposure[light])
        count, finished, at_once = len(queue), 0, side_by_side(stage) if has_rays else 1
        direct = DIRECT_PROGRESS if stage.scene.material_table else 1
        while queue or self._sums.fades:
            while queue and len(self._sums.fades) < at_once:
                light = queue.pop(0)
                self._sums.fades.append(
                    self._begin(light, waiting[light], rough if light in faint else stage, exposure[light] / brightest)
                )
            finished += self._advance(min(self._sums.fades, key=lambda fade: fade.progress))
            self.progress = direct * (finished + sum(fade.progress for fade in self._sums.fades)) / count
            yield
        if stage.scene.material_table and self._given:
            yield from self._gather(direct)
        self.progress = 1.0

    def _gather(self, start: float) -> Iterator[None]:
        stage = yield from self._staging.for_paths()
        for done, is_new in self._indirect.refine(stage, self._given, self.light()) if stage else ():
            self.progress, self.version = start + (1 - start) * min(done, 0.999), self.version + is_new
            yield

    def _begin(self, light: Light, lamps: list[Light], stage: Stage, share: float) -> Fade:
        self._last_final, total = Cached(), Totals()  # Its texture is reused.
        still, draft = self._sums.still, self._staging.draft
        group = still if lamps[0] in still.drafts.lights else self._sums.moved
        for lamp in lamps if self._has_drafts else ():
            group.drafts.remove(lamp, shadow := self._draft_shadow(lamp), draft)
            total = add_light(total, lamp, shadow, draft)
        group.drafts.lights.difference_update(lamps)
        method, steps = METHODS[stage.settings.method], iter(list[Estimate]())
        if light.casts_shadow:
            steps = method.refine(
                None if method.casts_rays else self.prepared(lamps[0]), light, facing(stage, light), share
            )
        return Fade(light, lamps, group, total, steps, stage)

    def _advance(self, fade: Fade) -> bool:
        """True if that finished the light."""
        estimate = next(fade.steps, Estimate(None, 1))
        fade.progress = estimate.progress
        if estimate.shadow:
            fade.shadow, fade.blend = estimate.shadow, estimate.blend
            self.version += 1
        if fade.progress < 1:
            return False
        self._sums.fades.remove(fade)
        fade.steps = iter(())  # Its textures are reused.
        stage, shadow = self._staging.make_final(), fade.shadow
        if shadow and fade.stage.gbuffer.step > 1:
            shadow = upsample(self.device, None, shadow, fade.stage.gbuffer, stage.gbuffer)
            fade.group.faint.update(fade.lamps)
        else:
            self._last_final.put(fade.light.shape, shadow)
        fade.group.finals.add(fade.light, shadow, stage, fade.lamps)
        self.version += 1
        return True
