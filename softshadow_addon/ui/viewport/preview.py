"""The preview in one region: what to render in this frame, and when to draw again."""

import math
import time
from collections.abc import Iterator
from typing import Any

import bpy

from ...display.canvas import Canvas, Fade, present_inset, present_panel
from ...display.crossfade import Crossfade
from ...gfx.device import Device
from ...gfx.preloading import preload
from ...gfx.textures import Texture
from ...health import self_test
from ...methods import METHODS
from ...render.pacing import ViewportPacer
from ...render.renderer import PIXELS_SHARE, Renderer, bytes_per_pixel
from ...scene.mixing import Gains
from ...scene.snapshot import Array, Note, Snapshot, View
from ...settings import Settings
from ...steps import SLICE, Unfinished
from .comparison import OtherLook
from .composing import compose
from .covering import Covering
from .meter import Meter
from .motion import REST, Motion
from .request import Overlays, Request

COMPILING = "Compiling shaders for rays"
STARTING, DARK = "Starting", "No light shines: add one, or unmute it"
ANNOUNCE = 0.05  # The seconds for which the panel gets to say so, before the window waits for the compiler.
COARSEST = 8  # screen pixels across one of the preview's, before it gives up


class Preview:
    def __init__(self) -> None:
        self.status, self.has_failed = STARTING, False
        self.has_news = False  # The panel must be drawn again.
        self.warning = ""  # The self-test gave it.
        self.progress = 0.0
        self.due = math.inf  # when it wants to be drawn again
        self.error: float | None = None  # against what it is compared with
        self.labels: tuple[str, str] | None = None  # They name the two pictures, while two are compared.
        self.view: View | None = None
        self.gains: Gains = {}  # The mixer multiplies these lights in its snapshot.
        self.meter = Meter()
        self.favoured: list[str] = []  # The ids of the selected objects, whose lights are refined first.
        self.pixel_size = self.coarseness = 1  # screen pixels across one of ours: as asked for, and as drawn
        self._fitted_to: Any = None
        self._self_test: Iterator[str] | None = None  # Its steps that are still to be taken.
        self._request: Request | None = None  # The picture shows this request, or it failed.
        self._clear()

    def _clear(self) -> None:
        self._tested: tuple[Settings, bool] | None = None  # The self-test was started for these.
        self._canvas: Canvas | None = None
        self._renderers: list[Renderer] = []  # the preview's, and that of a method that it is compared with
        self._loading: Iterator[None] | None = None
        self._loaded: list[object] = []  # It holds the uploads until a renderer does.
        self._picture: Texture | None = None
        self._inset: Texture | None = None
        self.meter.forget_steps()
        self._fading: Crossfade | None = None
        self._motion, self._pacer, self.covering = Motion(), ViewportPacer(), Covering()

    @property
    def snapshot(self) -> Snapshot | None:
        return self._request.snapshot if self._request else None

    @property
    def notes(self) -> list[Note]:
        read = self.snapshot.notes if self.snapshot else ()
        return sorted(set(read).union(*(each.notes for each in self._renderers)))

    @property
    def status_line(self) -> str:
        """It also says which quality Auto has chosen."""
        return f"{self.status} · {self._motion.level}" if self._motion.level else self.status

    @property
    def resolution_note(self) -> str:
        if self.coarseness > self.pixel_size:
            return f"At 1/{self.coarseness} resolution, to fit the GPU memory budget (see Preferences)"
        return f"At 1/{self.coarseness} resolution, by Pixel Size" * (self.coarseness > 1)

    def read_picture(self) -> Array | None:
        """Returns what it shows, nearly linear, with the bottom row first."""
        return self._picture.read() if self._picture else None

    def fit(self, context: bpy.types.Context, device: Device, view: View, snapshot: Snapshot) -> View:
        """The region's view at the resolution to draw it in."""
        wanted = context.scene.render.preview_pixel_size
        self.pixel_size = max(round(context.preferences.system.pixel_size) if wanted == "AUTO" else int(wanted), 1)
        quality = context.scene.softshadow.moving_quality
        each = bytes_per_pixel(snapshot, "LOW" if quality == "AUTO" else quality)
        if self._fitted_to != (key := (view.size, each, self.pixel_size, context.scene.softshadow.as_settings())):
            excess = math.prod(view.size) * each / (PIXELS_SHARE * device.pool.hard_limit)
            self._fitted_to = key
            self._set_coarseness(max(self.pixel_size, min(math.ceil(math.sqrt(excess)), COARSEST)))
        return view.coarser(self.coarseness)

    def coarsen(self) -> bool:
        """After memory ran out. False if fewer pixels are no use."""
        if self.coarseness >= COARSEST:
            return False
        self._set_coarseness(min(2 * self.coarseness, COARSEST))
        self.due = 0
        return True

    def _set_coarseness(self, coarseness: int) -> None:
        if coarseness != self.coarseness:
            self._clear()
            self.coarseness, self._request, self.has_news = coarseness, None, True

    def fail(self, cause: str, is_lasting: bool = True) -> None:
        """A lasting failure is not tried again until the request or the view changes."""
        self._clear()
        self._request = self._request if is_lasting else None
        self.due, self.labels = math.inf, None
        self._say(cause, 0, has_failed=True)

    def _say(self, status: str, progress: float, has_failed: bool = False) -> None:
        self.has_news |= status != self.status
        self.status, self.progress, self.has_failed = status, progress, has_failed

    def draw(
        self, context: bpy.types.Context, device: Device, view: View, request: Request, overlays: Overlays
    ) -> None:
        is_same_view, is_playing = (
            self.view is not None and self.view.key == view.key,
            context.screen.is_animation_playing,
        )
        before, self._request, self.view = self._request, request, view
        if self.has_failed and request == before and is_same_view:
            return
        if not any(any(light.color) for light in request.snapshot.lights) and not request.snapshot.backdrop:
            self.due, self.labels = math.inf, None  # The renderers stay as they are, for when the light is back.
            return self._say(DARK, 0, has_failed=True)
        if before and before.is_final and not request.is_final:
            self._clear()
        if self._picture is None and not self._renderers:
            self._preload(device, request.snapshot)
        self._start_self_test(device, request)

        is_auto, level = request.settings.moving_quality == "AUTO", self._motion.level
        with self._motion.frame(device, request.snapshot, view, is_auto, may_coarsen=request.other is None):
            changed = self._update(device, view, request, overlays)
            if changed or request != before or self._picture is None:
                self._fading = None
                self._compose(request)
        self.has_news |= level != self._motion.level
        if changed:
            self._motion.changed_at = time.perf_counter()
        self.covering.follow(overlays.cover, self._motion.changed_at, request.size, self.coarseness)
        self.covering.judge(self._renderers[0], request)
        if not changed and not is_playing and time.perf_counter() >= self._works_at(request):
            self._refine(request)

        now = time.perf_counter()
        fade = Fade(self.covering.opacity, overlays.cover.corners) if overlays.cover else None
        if fade is None or fade.opacity:
            self._present(context, request, overlays, fade, now)
        self._plan_next(request, fade, changed, now + REST * is_playing)

    def _preload(self, device: Device, snapshot: Snapshot) -> None:
        """Uploads the scene for one slice of time."""
        until, self._loading = time.perf_counter() + SLICE, self._loading or preload(device, snapshot, self._loaded)
        for _ in self._loading:
            if time.perf_counter() > until:
                raise Unfinished

    def _start_self_test(self, device: Device, request: Request) -> None:
        if self._tested != (tested := (request.settings, request.snapshot.has_materials)):
            self._tested, self._self_test = tested, self_test.steps(device, request.settings.method, tested[1])

    def _update(self, device: Device, view: View, request: Request, overlays: Overlays) -> bool:
        """Draws the drafts of whatever changed. False if nothing did."""
        wanted, other = [(request.snapshot, request.settings)], request.other
        wanted += [(request.snapshot, other)] if isinstance(other, Settings) else []
        wanted += [(other.lit.snapshot, request.settings)] if isinstance(other, OtherLook) else []
        del self._renderers[len(wanted) :]
        due = time.perf_counter() + 2 * SLICE
        self._renderers += [Renderer(device, waits=False, starts_by=due) for _ in wanted[len(self._renderers) :]]
        self._renderers[0].favoured, changes = self.favoured, []
        view = view.coarser(self._motion.coarseness) if self._motion.coarseness > 1 else view
        for renderer, (snapshot, settings) in zip(self._renderers, wanted, strict=True):
            renderer.needs_direct = request.style.strength < 1 or isinstance(other, Settings)
            changes.append(renderer.update(snapshot, view, self._motion.settings(settings)))
        stage, self._loaded = self._renderers[0].stage, []
        assert stage
        if self._canvas is None or not self._canvas.serves(stage):
            self._canvas = Canvas(stage, self.coarseness * self._motion.coarseness)
        self._canvas.outline(stage, overlays.outlines)
        if changes[0]:
            self.meter.forget_steps()
        return any(changes)

    def _plan_next(self, request: Request, fade: Fade | None, changed: bool, soonest: float) -> None:
        """Sets when to draw again, and the status line."""
        first, now, progress = self._renderers[0], time.perf_counter(), self._progress(request)
        works_at, is_fading = self._works_at(request), self._fading and (fade is None or fade.opacity)
        self.due = min(max(self._motion.rests_at if is_fading else works_at, soonest), max(self.covering.due, now))
        if first.lacks_shaders:
            self.due = now
            self._say("Compiling materials", 0)
        elif first.device.will_compile and not changed and works_at < math.inf:
            self.due = max(now + ANNOUNCE, works_at)
            self._say(COMPILING, progress)
        elif progress < 1 and not changed and first.tracer.is_building:
            self._say("Preparing shadow rays", progress)
        elif fade and self.covering.is_gentle:
            self._say("Covering Cycles" if fade.opacity else "Cycles is showing", 1.0)
        elif 0 < progress < 1:
            self._say(f"Refining {progress:.0%}", progress)
        else:
            self._say("Final" if request.is_final and progress else "Draft", progress)

    def _progress(self, request: Request) -> float:
        return min(each.progress for each in self._renderers) if request.is_final else 1.0

    def _busy(self, request: Request) -> list[Renderer]:
        return [each for each in self._renderers if not (each.is_done if request.is_final else each.has_rested)]

    def _works_at(self, request: Request) -> float:
        """Returns when the next work at rest may start. Over Cycles, only that on the drafts comes at once."""
        if not self._has_best_drafts(request):
            return self._motion.rests_at
        return max(self._motion.rests_at, self.covering.works_at) if self._busy(request) else math.inf

    def _has_best_drafts(self, request: Request) -> bool:
        assert self._canvas
        is_ready = self._self_test is None and self._motion.is_calibrated and self._motion.coarseness == 1
        is_smooth = all(each.is_smooth and each.has_rested for each in self._renderers)
        return is_ready and is_smooth and self._canvas.is_done and self._is_metered(request)

    def _is_metered(self, request: Request) -> bool:
        """The shares come as soon as the drafts are at their best, and before the picture is refined."""
        first = self._renderers[0]
        if first.has_rested and first.stage:
            self.meter.follow(request.snapshot, first.stage)
        return self.meter.is_done

    def _refine(self, request: Request) -> None:
        """Does as much work at rest as fits in a redraw, and composes the picture again if that has changed it."""
        first, began = self._renderers[0], time.perf_counter()
        before, exposures = [each.version for each in self._renderers], first.passes.film.exposures
        self._pacer.run(first.device, lambda: self._step(request))
        is_done = self._has_best_drafts(request) and not self._busy(request)
        if before != [each.version for each in self._renderers] or is_done:
            if exposures != first.passes.film.exposures and request.snapshot.has_materials and self._picture:
                self._fading = Crossfade(self._picture, time.perf_counter())
            self._compose(request)
        self.covering.note_work(time.perf_counter() - began)

    def _step(self, request: Request) -> bool:
        """Takes the most urgent step at rest. False if there is none."""
        first, canvas = self._renderers[0], self._canvas
        assert canvas and first.stage
        if self._self_test:
            if (verdict := next(self._self_test, None)) is None:
                self._self_test = None
            else:
                self.warning, self.has_news = verdict, self.has_news or verdict != self.warning
        elif request.snapshot.has_materials and not first.has_surfaces:
            first.step()
        elif jagged := [each for each in self._renderers if not each.is_smooth]:
            next(jagged[0].anti_alias())  # It comes first, while there is memory for a second G-buffer.
        elif not canvas.is_done:
            canvas.step_outlines(first.stage)
        elif first.has_rested and not self._motion.is_calibrated:
            self._motion.calibrate(first)
            return not self._motion.is_calibrated  # The next redraw may have another quality.
        elif not self._is_metered(request):
            self.has_news |= self.meter.step()
        elif busy := self._busy(request):
            min(busy, key=lambda each: each.progress).step()
        else:
            return False
        return True

    def _compose(self, request: Request) -> None:
        self.labels = self._picture = None  # The picture's texture is reused.
        is_settled = request.is_final and self._progress(request) >= 1
        if other := request.other:
            own = METHODS[request.settings.method].label
            theirs = METHODS[other.method].label if isinstance(other, Settings) else "Cycles"
            self.labels = ("Now", other.name) if isinstance(other, OtherLook) else (own, theirs)
            self.has_news |= is_settled
        self._picture, self.error = compose(self._renderers, request, is_settled)
        self._inset = self._renderers[0].buffer(*request.buffer) if request.buffer else None

    def _present(
        self, context: bpy.types.Context, request: Request, overlays: Overlays, fade: Fade | None, now: float
    ) -> None:
        stage = self._renderers[0].stage
        assert stage and self._canvas and self._picture
        self._fading = None if self._fading is None or self._fading.is_over(now) else self._fading
        picture = self._fading.mixed(stage.device, self._picture, now) if self._fading else self._picture
        self._canvas.present(stage, picture, overlays.selection, overlays.in_depth, fade, overlays.grid)
        if overlays.volumes:
            self._canvas.present_volumes(stage, *overlays.volumes)
        if self._inset:
            present_inset(stage.device, self._inset)
        if self.labels and request.heat_map:
            present_panel(stage.device, legend_rect(context))


def legend_rect(context: bpy.types.Context) -> tuple[float, float, float, float]:
    """Returns where the heat map's scale is drawn, in the region's pixels."""
    scale = context.preferences.system.ui_scale
    return context.region.width / 2 - 100 * scale, 36 * scale, 200 * scale, 12 * scale
