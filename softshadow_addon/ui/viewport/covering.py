"""One preview's time over Cycles: when it fades, and how much of the machine it may take until then."""

import math
import time

from ...cached import Cached
from ...render.composite import materials_style
from ...render.renderer import Renderer
from ...scene.snapshot import Array
from .cover import Cover
from .handover import Handover, read_rows
from .request import Request

FADE = 0.4  # It takes this many seconds.
GENTLE = 3.0  # After settling its film for a while, it leaves Cycles alone for this many times as long.


class Covering:
    def __init__(self) -> None:
        self._cover: Cover | None = None
        self._handover = Handover(-math.inf)
        self._size, self._coarseness = (0, 0), 1
        self._theirs: Array | None = None
        self._ours: Cached[Array] = Cached()
        self._works_at = 0.0

    def follow(self, cover: Cover | None, changed_at: float, size: tuple[int, int], coarseness: int) -> None:
        """Call it in each redraw. A pixel of the preview is `coarseness` of the region's across."""
        if (cover and cover.corners) != (self._cover and self._cover.corners):
            changed_at = max(changed_at, time.perf_counter())  # Cycles starts again.
        if changed_at > self._handover.changed_at:
            self._handover, self._theirs, self._ours = Handover(changed_at), None, Cached()
        self._cover, self._size, self._coarseness = cover, size, coarseness

    def read_cycles(self, size: tuple[int, int]) -> None:
        """The bound framebuffer must hold Cycles' frame."""
        if self._cover and self._is_watching and size == self._size and time.perf_counter() >= self._handover.due:
            try:
                self._theirs = read_rows(self._cover.corners, self._coarseness)
            except (ValueError, RuntimeError):  # This Blender has bound something else.
                self._handover.give_up()

    def judge(self, renderer: Renderer, request: Request) -> None:
        """Compares what was read before this redraw with the renderer's picture."""
        cover, theirs, self._theirs = self._cover, self._theirs, None
        if cover is None or theirs is None:
            return

        def read() -> Array:
            shown = renderer.passes.style
            picture = renderer.picture(materials_style(request.snapshot, shown.is_opaque), is_smooth=True)
            renderer.passes.style = shown
            with renderer.device.drawing_to(picture):
                return read_rows(cover.corners, self._coarseness, is_coarse=True)

        self._handover.look(time.perf_counter(), theirs, self._ours.get(renderer.version, read))

    @property
    def is_gentle(self) -> bool:
        """Cycles is working towards the picture that will replace this one."""
        return self._cover is not None and self._cover.delay != math.inf

    @property
    def opacity(self) -> float:
        return min(max(1 - (time.perf_counter() - self._fades_at) / FADE, 0.0), 1.0)

    @property
    def due(self) -> float:
        """It wants a redraw then, to fade or to look at Cycles."""
        looks = self._is_watching and not self._handover.is_still
        return min(self._fades_at if self.opacity else math.inf, self._handover.due if looks else math.inf)

    @property
    def works_at(self) -> float:
        """The film may be settled further from then on, which is never once Cycles shows."""
        return 0.0 if not self.is_gentle else self._works_at if self.opacity else math.inf

    def note_work(self, seconds: float) -> None:
        self._works_at = time.perf_counter() + GENTLE * seconds

    @property
    def _is_watching(self) -> bool:
        return self._cover is not None and self._cover.delay is None

    @property
    def _fades_at(self) -> float:
        if self._cover is None:
            return math.inf
        return self._handover.clean_at if self._cover.delay is None else self._handover.changed_at + self._cover.delay
