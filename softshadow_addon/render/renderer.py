"""The one renderer. A frame is four passes: G-buffer, direct light, indirect light and composite."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from ..errors import SoftShadowError
from ..gfx.device import Device
from ..gfx.displacement import displaced
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Stage
from ..rays import Tracer
from ..scene.snapshot import Light, Note, Snapshot, View
from ..settings import Settings
from . import changes
from .changes import Change, Frame, Stale
from .composite import Shading, Style, composite, diffuse_light
from .coverage import Coverage
from .direct import DirectPass, side_by_side
from .gbuffer import draft_step
from .indirect import IndirectPass
from .live_bounce import LiveBounce
from .scheduler import Phase, Scheduler, Task, as_task
from .steady_composite import SteadyComposite
from .visibility import Stages, VisibilityPass

# A pixel takes at most these bytes, besides meshes, BVHs, shadow maps and the lights' own images.
BYTES_PER_PIXEL, MATERIALS_BYTES_PER_PIXEL = 130, 320
PIXELS_SHARE = 0.85  # Pixels may take this share of the budget, which leaves the least that meshes and maps get.
OWN_IMAGES_SHARE = 0.3  # The lights' own images take at most this share of the budget.
FITTED = "a few fitted lamps stand in for this shining mesh. The method Auto samples the mesh itself"


def bytes_per_pixel(snapshot: Snapshot) -> int:
    return MATERIALS_BYTES_PER_PIXEL if snapshot.has_materials else BYTES_PER_PIXEL


@dataclass
class Layer:
    """One surface for each pixel, and the passes that light it."""

    visibility: VisibilityPass
    direct: DirectPass
    indirect: IndirectPass
    deferred: Stale = Stale(0)  # It is stale already, but serves until nothing moves.

    @property
    def stages(self) -> Stages:
        assert self.visibility.stages
        return self.visibility.stages

    def direct_light(self) -> Texture:
        return diffuse_light(self.stages, self.direct.result(self.stages.draft.gbuffer.step))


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
        self._layers: list[Layer] = []  # The nearest solid surfaces come first, and then any transparent ones.
        self._live_bounce, self._scheduler = LiveBounce(not waits), Scheduler()
        self._steady = SteadyComposite()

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
        self._choose_layers(1 + self._scene.shows_transparent_layer(frame.view))
        slots = self._slots(frame)
        for layer in self._layers:
            layer.direct.forget(stale)
            layer.direct.forget(layer.visibility.draw(self._scene, frame, stale))
            layer.direct.draft(layer.stages.draft, snapshot.lights, slots, self._is_live and change == Change.VIEW)
            layer.deferred = (Stale(0) if Stale.DIRECT in stale else layer.deferred) | stale & Stale.DIRECT_AT_REST
        if not self._is_still:
            self._live_bounce.draft(self._layers[0].stages, snapshot.lights, stale)
        for layer in self._layers:
            layer.indirect.draft(layer.stages, snapshot.lights)

        phases = _phases(self._layers, self._live_bounce, frame, slots, self.favoured)
        self._frame, self._scheduler = frame, Scheduler(phases)
        return True

    def step(self) -> None:
        """Takes one short step towards the final picture."""
        self._scheduler.step()

    def finish(self) -> None:
        while not self.is_done:
            self.step()

    def picture(self, style: Style, coverage: Coverage | None = None, format: str = "RGBA16F") -> Texture:
        """Composites what there is so far into premultiplied RGBA."""
        layers, may_keep = self.shading(), self._is_live and format == "RGBA16F" and self.device.may_cache
        return (may_keep and self._steady.draw(layers, style, coverage)) or composite(layers, style, coverage, format)

    def shading(self) -> list[Shading]:
        return [
            Shading(layer.stages, layer.direct.result(layer.stages.draft.gbuffer.step), layer.indirect.result)
            for layer in self._layers
        ]

    def light(self) -> Texture:
        """RGB is the direct light on a white surface. Alpha is the luminance that it would have without shadows."""
        solid, *transparent = (layer.direct_light() for layer in self._layers)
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
    def gbuffers(self) -> list[GBuffer]:
        return [layer.stages.full.gbuffer for layer in self._layers]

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
        return self._scheduler.finished_phases >= (3 if has_materials else 1) or self.is_done

    @property
    def lacks_shaders(self) -> bool:
        """Some materials are plain for now. Each update compiles more."""
        return any(layer.visibility.lacks_shaders for layer in self._layers)

    @property
    def version(self) -> list[int]:
        """It changes whenever the picture does."""
        return [each.version for layer in self._layers for each in (layer.direct, layer.indirect)]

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
            self._layers.append(Layer(visibility, direct, IndirectPass(self.device, self._live_bounce)))

    def _slots(self, frame: Frame) -> int:
        """Returns how many lights may have an image of their own, in the memory that the picture's pixels leave."""
        budget, pixels = self.device.pool.hard_limit, math.prod(frame.view.part[2:]) * len(self._layers)
        spare = min(OWN_IMAGES_SHARE * budget, PIXELS_SHARE * budget - pixels * bytes_per_pixel(frame.snapshot))
        return 0 if self._is_still else max(int(spare / (pixels * (24 if frame.snapshot.has_materials else 8))), 1)


def _phases(layers: list[Layer], live: LiveBounce, frame: Frame, slots: int, favoured: Collection[str]) -> list[Phase]:
    """Plans the work at rest. If it referred to the renderer, GPU memory would wait for the garbage collector."""
    method, lights, has_materials = METHODS[frame.settings.method], frame.snapshot.lights, frame.snapshot.has_materials
    has_bvh: list[bool] = []

    def come_to_rest(layer: Layer) -> Iterator[None]:
        is_refitted = yield from layer.visibility.come_to_rest(frame)
        if is_refitted or layer.deferred or layer.direct.is_lagging:
            layer.direct.forget(Stale.DIRECT | (Stale.SHADOW_MAPS if is_refitted else Stale(0)))
            layer.direct.draft(layer.stages.draft, lights, slots)
            layer.deferred = Stale(0)

    def build_bvh() -> Iterator[None]:
        has_bvh.append((method.casts_rays or has_materials) and (yield from layers[0].visibility.build_bvh()))

    def trace_transfer() -> Iterator[None]:
        for is_new in live.refine(layers[0].stages, lights) if has_bvh[0] else ():
            for layer in layers * is_new:
                layer.indirect.draft(layer.stages, lights)
            yield

    def refine_direct() -> list[Task]:
        has_rays = method.casts_rays and has_bvh[0]
        finals = [(layer, layer.visibility.final()) for layer in layers]
        return [
            task
            for layer, final in finals
            for task in layer.direct.tasks(layer.stages.draft, final, has_rays, favoured)
        ]

    def refine_indirect() -> list[Task]:
        return [
            layer.indirect.refine(layer.stages, lights, layer.direct_light(), has_bvh[0])
            for layer in layers * has_materials
        ]

    return [
        Phase(0, lambda: [as_task(come_to_rest(layer)) for layer in layers]),
        Phase(0, lambda: [as_task(build_bvh())]),
        Phase(0, lambda: [as_task(trace_transfer())]),
        Phase(2, refine_direct, lambda: side_by_side(layers[0].stages.full) if method.casts_rays and has_bvh[0] else 1),
        Phase(3 * has_materials, refine_indirect),
    ]
