"""The one renderer. It finds what a frame changes, has the passes draw it, and schedules the work at rest."""

import math
from collections.abc import Collection, Iterator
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
from ..scene.snapshot import Flag, Light, Note, Snapshot, View
from ..settings import Settings
from . import changes
from .changes import Change, Frame, Stale
from .composite import Shading, Style
from .passes import Passes
from .quality import QUALITIES, low_step
from .rehearsal import draw_trial
from .rest import DRAFTS, SURFACES, Rest
from .scheduler import Scheduler

PIXELS_SHARE = 0.85  # Pixels may take this share of the budget, which leaves the least that meshes and maps get.
OWN_IMAGES_SHARE = 0.3  # The lights' own images take at most this share of the budget.
FITTED = "a few fitted lamps stand in for this shining mesh. The method Auto samples the mesh itself"


def bytes_per_pixel(snapshot: Snapshot, quality: str = "LOW") -> int:
    return QUALITIES[quality].pixel_bytes[snapshot.has_materials]


def as_shown(view: View, snapshot: Snapshot, settings: Settings) -> View:
    """Only a picture with materials has depth of field."""
    return view.pinhole if view.lens and not (snapshot.has_materials and settings.depth_of_field) else view


class Renderer:
    def __init__(
        self,
        device: Device,
        step: int | None = None,
        waits: bool = True,
        tracer: Tracer | None = None,
        is_still: bool = False,
        starts_by: float = math.inf,
    ) -> None:
        """`step` overrides Low's resolution. One that never `waits` is a viewport's: its drafts do without the BVHs and
        shaders that are not ready. One that `is_still` draws no drafts, and keeps no light apart. If its first
        G-buffer is done later than the time that it `starts_by`, that frame has only direct light."""
        self.device, self.tracer = device, tracer or Tracer(device, waits)
        self.favoured: Collection[str] = ()  # The lights with these ids are refined first, and keep their own images.
        self.needs_direct = False  # The direct light is wanted as an image of its own, even with materials.
        self.passes = Passes(device, self.tracer, not waits, is_still, starts_by)
        self._step, self._is_live, self._is_still = step, not waits, is_still
        self._frame: Frame | None = None
        self._scene: GpuScene | None = None
        self._scheduler, self._planned_for = Scheduler(), set[str]()

    def update(self, snapshot: Snapshot, view: View, settings: Settings) -> bool:
        """Draws the draft of whatever changed. Returns False if nothing did."""
        step = self._step or low_step(view.size, snapshot)
        view = as_shown(view, snapshot, settings)
        frame = Frame(
            snapshot, view.relative_to(snapshot.origin), settings, step, self._has_whole_film(snapshot, settings)
        )
        change = changes.between(self._frame, frame, self._is_live)
        change |= Change.SHADERS if self.lacks_shaders else Change(0)
        if self.passes.film.pools(set(self.favoured) - self._planned_for) and snapshot.has_materials:
            change |= Change.SELECTION
        if not change:
            return False
        stale, self._frame, self._scheduler = changes.stale_after(change), None, Scheduler()

        if Stale.SCENE in stale or self._scene is None:
            self._scene = GpuScene(self.device, displaced(self.device, snapshot.geometry), self._scene)
        self._scene.use(snapshot, frame.view)
        spare_bytes = self._spare_bytes(frame)
        each = math.prod(view.part[2:]) * (16 if snapshot.has_materials else 8)
        with self.device.in_one_go():
            self.passes.update(self._scene, frame, stale, 0 if self._is_still else max(int(spare_bytes / each), 1))

        rest = Rest(self.passes, frame, self.favoured, spare_bytes, self._is_live, self._is_still)
        self._frame, self._scheduler, self._planned_for = frame, Scheduler(rest.phases()), set(self.favoured)
        return True

    def step(self) -> None:
        """Takes one short step towards the final picture."""
        self._scheduler.step()

    def finish(self) -> None:
        while not self.is_done:
            self.step()

    def anti_alias(self) -> Iterator[None]:
        """Takes short steps to the coverage, which smooths the edges of all that is not in the film."""
        return self.passes.anti_alias()

    def draw_trial(self) -> None:
        """Does the work of one frame of a drag, and shows nothing of it."""
        assert self._frame
        draw_trial(self.passes, self._frame, self.favoured)

    def picture(self, style: Style, format: str = "RGBA16F", is_smooth: bool = False) -> Texture:
        """Returns what there is so far, as premultiplied RGBA. Unless it `is_smooth`, only the film is anti-aliased."""
        assert self._frame
        self.passes.style = style
        return self.passes.parts(self._frame).picture(style, format, is_smooth)

    def shading(self) -> list[Shading]:
        assert self._frame
        return self.passes.parts(self._frame).shading()

    def light(self) -> Texture:
        """RGB is the direct light on a white surface. Alpha is the luminance that it would have without shadows."""
        solid, *transparent = (self.passes.direct_light(layer) for layer in self.passes.layers)
        if not transparent:
            return solid
        behind, front = (layer.stages.full.gbuffer for layer in self.passes.layers)
        inputs: Inputs = {"position": behind.position, "behind": solid, "transparent": transparent[0]}
        return self.device.run("render/transparent_frag", solid.size, **inputs, **front.transparent_inputs)

    def prepared(self, light: Light) -> Any:
        """The method's data for one of the lights."""
        return self.passes.layers[0].direct.drafter.prepared(light, self.passes.layers[0].stages.draft)

    def buffer(self, name: str, light: Light) -> Texture:
        """Returns the method's data for one of the lights as a picture."""
        stage = self.passes.layers[0].stages.draft
        if not (lamps := self.passes.layers[0].direct.drafter.lamps(light, stage)):
            raise SoftShadowError(f"'{light.name}' gives no light to what is seen")
        return METHODS[stage.settings.method].buffer(name, self.prepared(lamps[0]), lamps[0], stage)

    @property
    def stage(self) -> Stage | None:
        """The stage of the nearest solid surfaces, at full resolution."""
        return self.passes.layers[0].stages.full if self._frame else None

    @property
    def is_smooth(self) -> bool:
        return self.passes.coverage is not None and self.passes.coverage.is_done

    @property
    def has_whole_film(self) -> bool:
        return self._frame is not None and self._frame.has_whole_film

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
        return any(layer.visibility.lacks_shaders for layer in self.passes.layers)

    @property
    def version(self) -> list[int]:
        """It changes whenever the picture does."""
        return [self.passes.version, *(layer.direct.version for layer in self.passes.layers)]

    @property
    def notes(self) -> set[Note]:
        if self._frame is None or self._scene is None:
            return set()
        notes = self._scene.notes.union(
            *(layer.stages.full.notes | layer.visibility.coincidence for layer in self.passes.layers)
        )
        is_fitted = not METHODS[self._frame.settings.method].casts_rays
        return notes | {
            Note(light.name, FITTED) for light in self._frame.snapshot.lights if light.emitter and is_fitted
        }

    def _has_whole_film(self, snapshot: Snapshot, settings: Settings) -> bool:
        """A paper's shadows must be its own, and a catcher shows the share of the direct light that is blocked."""
        is_apart = self.needs_direct or not METHODS[settings.method].casts_rays
        return not snapshot.has_materials or not (is_apart or (snapshot.geometry.flags & Flag.CATCHER).any())

    def _spare_bytes(self, frame: Frame) -> float:
        """Returns the memory that the picture's pixels leave for the lights' own images."""
        budget, pixels = self.device.pool.hard_limit, math.prod(frame.view.part[2:])
        needed = pixels * bytes_per_pixel(frame.snapshot, frame.settings.moving_quality)
        return min(OWN_IMAGES_SHARE * budget, PIXELS_SHARE * budget - needed)
