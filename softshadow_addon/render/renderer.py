"""The one renderer. A frame is four passes: G-buffer, direct light, indirect light and composite."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ..errors import SoftShadowError
from ..gfx.device import Device
from ..gfx.displacement import displaced
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Stage
from ..rays import Tracer
from ..scene.snapshot import Light, Note, Snapshot, View
from ..settings import Settings
from . import changes
from .background import BackgroundPass
from .changes import Change, Frame, Stale
from .composite import Style, composite
from .coverage import Coverage
from .direct import DirectPass
from .gbuffer import draft_step
from .indirect import IndirectPass
from .light_sum import Shading, diffuse_light
from .rest import DRAFTS, SURFACES, Layer, Rest
from .scheduler import Scheduler
from .steady_composite import SteadyComposite
from .visibility import VisibilityPass

# A pixel takes at most these bytes, besides meshes, BVHs, shadow maps and the lights' own images.
BYTES_PER_PIXEL, MATERIALS_BYTES_PER_PIXEL = 130, 320
PIXELS_SHARE = 0.85  # Pixels may take this share of the budget, which leaves the least that meshes and maps get.
OWN_IMAGES_SHARE = 0.3  # The lights' own images take at most this share of the budget.
FITTED = "a few fitted lamps stand in for this shining mesh. The method Auto samples the mesh itself"


def bytes_per_pixel(snapshot: Snapshot) -> int:
    return MATERIALS_BYTES_PER_PIXEL if snapshot.has_materials else BYTES_PER_PIXEL


class Renderer:
    def __init__(
        self,
        device: Device,
        step: int | None = None,
        waits: bool = True,
        tracer: Tracer | None = None,
        is_still: bool = False,
    ) -> None:
        """`step` overrides the draft's resolution. One that never `waits` is a viewport's: its drafts do without the
        BVHs and shaders that are not ready. One that `is_still` draws no drafts, and keeps no light apart."""
        self.device, self.tracer = device, tracer or Tracer(device, waits)
        self.favoured: Collection[str] = ()  # The lights with these ids are refined first, and keep their own images.
        self._step, self._is_live, self._is_still = step, not waits, is_still
        self._frame: Frame | None = None
        self._scene: GpuScene | None = None
        self._layers: list[Layer] = []  # Without materials, a layer of transparent surfaces may follow the first.
        self._indirect, self._background = IndirectPass(device, not waits), BackgroundPass()
        self._scheduler, self._steady = Scheduler(), SteadyComposite()

    def update(self, snapshot: Snapshot, view: View, settings: Settings) -> bool:
        """Draws the draft of whatever changed. Returns False if nothing did."""
        step = self._step or draft_step(view.size, snapshot.lights)
        frame = Frame(snapshot, view.relative_to(snapshot.origin), settings, step)
        change = changes.between(self._frame, frame, self._is_live)
        change |= Change.SHADERS if self.lacks_shaders else Change(0)
        if not change:
            return False
        stale, self._frame, self._scheduler = changes.stale_after(change), None, Scheduler()

        if Stale.SCENE in stale or self._scene is None:
            self._scene = GpuScene(self.device, displaced(self.device, snapshot.geometry), self._scene)
        self._scene.use_lights(snapshot)
        self._choose_layers(1 + (not snapshot.has_materials and self._scene.shows_transparent_layer(frame.view)))
        slots, first, lights = self._slots(frame), self._layers[0], snapshot.lights
        for layer in self._layers:
            layer.direct.forget(stale)
            layer.direct.forget(layer.visibility.draw(self._scene, frame, stale))
        if not self._is_still:
            self._indirect.follow(first.stages, lights, stale)
            first.visibility.take_mirrored(self._indirect.mirrored)
        for layer in self._layers:
            layer.direct.draft(layer.stages.draft, lights, slots, self._is_live and change == Change.VIEW)
            layer.deferred = (Stale(0) if Stale.DIRECT in stale else layer.deferred) | stale & Stale.DIRECT_AT_REST
        if not self._is_still:
            self._indirect.draft(first.stages, lights)
            self._background.draft(first.stages, lights, stale)

        rest = Rest(self._layers, self._indirect, self._background, frame, slots, self.favoured, self._is_still)
        self._frame, self._scheduler = frame, Scheduler(rest.phases())
        return True

    def step(self) -> None:
        """Takes one short step towards the final picture."""
        self._steady = SteadyComposite()  # Its images serve only a gesture, and refining needs their memory.
        self._scheduler.step()

    def finish(self) -> None:
        while not self.is_done:
            self.step()

    def picture(self, style: Style, coverage: Coverage | None = None, format: str = "RGBA16F") -> Texture:
        """Composites what there is so far into premultiplied RGBA."""
        layers, may_keep = self.shading(), self._is_live and format == "RGBA16F" and self.device.may_cache
        return (may_keep and self._steady.draw(layers, style, coverage)) or composite(layers, style, coverage, format)

    def shading(self) -> list[Shading]:
        first, *others = (Shading(layer.stages, layer.direct_light()) for layer in self._layers)
        background = self._background
        return [replace(first, indirect=self._indirect.result, lamps=background.lamps, clear=background.clear), *others]

    def light(self) -> Texture:
        """RGB is the direct light on a white surface. Alpha is the luminance that it would have without shadows."""
        solid, *transparent = (diffuse_light(layer.stages, layer.direct_light()) for layer in self._layers)
        if not transparent:
            return solid
        behind, front = (layer.stages.full.gbuffer for layer in self._layers)
        inputs: Inputs = {"position": behind.position, "behind": solid, "transparent": transparent[0]}
        return self.device.run("render/transparent_frag", solid.size, **inputs, **front.transparent_inputs)

    def prepared(self, light: Light) -> Any:
        """The method's data for one of the lights."""
        return self._layers[0].direct.drafter.prepared(light, self._layers[0].stages.draft)

    def buffer(self, name: str, light: Light) -> Texture:
        """Returns the method's data for one of the lights as a picture."""
        stage = self._layers[0].stages.draft
        if not (lamps := self._layers[0].direct.drafter.lamps(light, stage)):
            raise SoftShadowError(f"'{light.name}' gives no light to what is seen")
        return METHODS[stage.settings.method].buffer(name, self.prepared(lamps[0]), lamps[0], stage)

    @property
    def stage(self) -> Stage | None:
        """The stage of the nearest solid surfaces, at full resolution."""
        return self._layers[0].stages.full if self._frame else None

    @property
    def progress(self) -> float:
        return self._scheduler.progress

    @property
    def is_done(self) -> bool:
        return self._scheduler.is_done

    @property
    def has_rested(self) -> bool:
        """Its drafts are at their best: since the last change it has looked at the view, and traced a transfer."""
        has_materials = self._frame is not None and self._frame.snapshot.has_materials
        return self._scheduler.finished_phases > (DRAFTS if has_materials else 0) or self.is_done

    @property
    def has_surfaces(self) -> bool:
        """Its G-buffer is final."""
        return self._scheduler.finished_phases > SURFACES or self.is_done

    @property
    def lacks_shaders(self) -> bool:
        """Some materials are plain for now. Each update compiles more."""
        return any(layer.visibility.lacks_shaders for layer in self._layers)

    @property
    def version(self) -> list[int]:
        """It changes whenever the picture does."""
        return [self._indirect.version, self._background.version, *(layer.direct.version for layer in self._layers)]

    @property
    def notes(self) -> set[Note]:
        if self._frame is None or self._scene is None:
            return set()
        notes = self._scene.notes.union(*(layer.stages.full.notes for layer in self._layers))
        is_fitted = not METHODS[self._frame.settings.method].casts_rays
        return notes | {
            Note(light.name, FITTED) for light in self._frame.snapshot.lights if light.emitter and is_fitted
        }

    def _choose_layers(self, count: int) -> None:
        del self._layers[count:]
        while len(self._layers) < count:
            visibility = VisibilityPass(self.tracer, self._is_live, is_transparent=bool(self._layers))
            direct = DirectPass(self.device, has_drafts=not self._is_still)
            self._layers.append(Layer(visibility, direct))

    def _slots(self, frame: Frame) -> int:
        """Returns how many lights may have an image of their own, in the memory that the picture's pixels leave."""
        budget, pixels = self.device.pool.hard_limit, math.prod(frame.view.part[2:]) * len(self._layers)
        spare = min(OWN_IMAGES_SHARE * budget, PIXELS_SHARE * budget - pixels * bytes_per_pixel(frame.snapshot))
        return 0 if self._is_still else max(int(spare / (pixels * (16 if frame.snapshot.has_materials else 8))), 1)
