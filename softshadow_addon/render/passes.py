"""A frame's passes, and all that they keep between frames.

The film has the lights that it is still right for. The others are in the artist's hand, and are drafted. Where the film
is carried into another view, the pixels that it lacks are filled with a draft of its own lights.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from .. import rays
from ..cached import Cached
from ..gfx.device import Device
from ..gfx.meshes import GpuScene
from ..gfx.textures import Texture
from .changes import Frame, Stale
from .composite import Shading, Style
from .coverage import Coverage
from .direct import DirectLight, DirectPass, diffuse_light
from .estimator import Estimator
from .film import FilmPass
from .gaps import Gaps, draw_undisputed, fill_gaps
from .indirect import KEPT_SIDE, IndirectPass
from .picture import Parts
from .reprojection import Lookup, Viewpoint
from .visibility import Stages, VisibilityPass


@dataclass
class Layer:
    """One surface for each pixel, and its direct light."""

    visibility: VisibilityPass
    direct: DirectPass
    deferred: Stale = Stale(0)  # It is stale already, but serves until nothing moves.

    @property
    def stages(self) -> Stages:
        assert self.visibility.stages
        return self.visibility.stages


class Passes:
    def __init__(self, device: Device, tracer: rays.Tracer, is_live: bool, is_still: bool, starts_by: float) -> None:
        self.layers: list[Layer] = []  # Without materials, a layer of transparent surfaces may follow the first.
        self.film, self.indirect = FilmPass(device, is_live, is_still), IndirectPass(tracer, is_live)
        self.coverage: Coverage | None = None
        self.undisputed: Cached[Texture] = Cached()  # `Gaps` explains it.
        self.style = Style()  # The last picture had it.
        self.rehearsed: object = None  # The gestures were last rehearsed for this.
        self.version = 0  # It grows whenever the drafts change.
        self._device, self._tracer, self._is_live, self._is_still = device, tracer, is_live, is_still
        self._starts_by = starts_by
        self._hand: Shading | None = None
        self._gaps: Cached[Gaps] = Cached()

    @property
    def stages(self) -> Stages:
        return self.layers[0].stages

    def update(self, scene: GpuScene, frame: Frame, stale: Stale, slots: int) -> None:
        """Drops what is `stale`, and draws the frame. That many `slots` hold lights' own images of direct light."""
        self._choose_layers(1 + (not frame.snapshot.has_materials and scene.shows_transparent_layer(frame.view)))
        self._hand = None  # Whatever is dropped first lends its textures to what replaces it.
        self.indirect.forget(stale)
        if Stale.GBUFFER in stale:
            self.coverage, self._gaps = None, Cached()
        for layer in self.layers:
            layer.direct.slots = slots
            layer.direct.forget(stale)
            layer.direct.forget(layer.visibility.draw(scene, frame, stale))
            layer.deferred = (Stale(0) if Stale.DIRECT in stale else layer.deferred) | stale & Stale.DIRECT_AT_REST
        self.film.follow(frame)
        if not self._may_keep_film(frame):
            self.film.drop()
        # The shaders for bounce light and reflections are the slowest to compile, which a rest does one at a time.
        is_late = time.perf_counter() > self._starts_by
        self._starts_by = self._starts_by if self.layers[0].visibility.lacks_shaders else math.inf
        if frame.snapshot.has_materials and not self._is_still and not is_late:
            self.indirect.follow(self.stages, frame.snapshot.lights, stale)
        self.draft(frame)

    def draft(self, frame: Frame) -> None:
        """Drafts all that the film lacks."""
        film, lights, estimator = self.film, frame.snapshot.lights, self.estimator(frame)
        # Without materials the film is only a copy, which serves while it is carried.
        settled = film.lights if film.is_carried or frame.snapshot.has_materials else []
        keys = {light.key for light in settled}
        hand, self._hand, self.version = [light for light in lights if light.key not in keys], None, self.version + 1
        self._hand = estimator.hand(self.stages, hand, settled, has_unlisted=not settled and film.film is None)
        for layer in self.layers[1:]:
            layer.direct.draft(layer.stages, hand, lights)
        if film.film and film.is_carried:
            undisputed = self.undisputed.value if Stale.FILM_LIGHT in film.stale else None
            self._gaps.get(film.lights, partial(self.gaps, frame, film.film.viewpoint, undisputed))
        else:
            self._gaps = Cached()

    def gaps(self, frame: Frame, viewpoint: Viewpoint, undisputed: Texture | None) -> Gaps:
        """Carries the film from that viewpoint, and drafts what it lacks."""
        stage = self.stages.full
        lookup = Lookup(viewpoint, stage, self.film.source(stage, self.style, "RGBA16F", undisputed))
        return fill_gaps(self.estimator(frame), self.stages, self.film.lights, lookup, undisputed)

    def estimator(self, frame: Frame) -> Estimator:
        return Estimator(frame, self.layers[0].direct, self.indirect)

    def parts(self, frame: Frame) -> Parts:
        assert self._hand
        drafts = [replace(self._hand, direct=self.layers[0].direct.result())]
        drafts += [Shading(layer.stages, layer.direct.result()) for layer in self.layers[1:]]
        has_hand = not frame.has_whole_film or any(any(light.color) for light in self._hand.emitters or ())
        return Parts(self.film, self._gaps.value, drafts, has_hand, self.coverage)

    def improve_drafts(self, frame: Frame, side: int = KEPT_SIDE) -> Iterator[None]:
        """Takes short steps to drafts whose first hits have that `side`. The BVH must be built."""
        chains = self.indirect.kept.chains
        yield from self.indirect.improve(self.stages, frame.snapshot.lights, side)
        if self.indirect.kept.chains is not chains:  # They cut the highlights.
            self.layers[0].direct.forget(Stale.DIRECT)
        self.draft(frame)

    def record_undisputed(self, frame: Frame) -> None:
        given = self.estimator(frame), self.stages, self.film.lights, self.indirect.transfer.quick, self.style
        self.undisputed.get(self._undisputed_key(frame), lambda: draw_undisputed(*given))

    def anti_alias(self) -> Iterator[None]:
        """Takes short steps to the coverage."""
        stage = self.stages.full
        self.coverage = self.coverage or Coverage(stage.scene, stage.gbuffer, 2 * stage.settings.samples)
        while not self.coverage.is_done:
            self.coverage.step(stage.scene, stage.gbuffer)
            self.version += 1
            yield

    def direct_light(self, layer: Layer) -> Texture:
        """Returns the direct light on a white surface. It drafts the lights that only the film has."""
        direct, kept = layer.direct.result(), [x for x in self.film.lights if not layer.direct.has(x)]
        coarse = direct.coarse + layer.direct.draw_once(layer.stages, kept).coarse
        return diffuse_light(layer.stages, DirectLight(direct.fine, coarse))

    def _may_keep_film(self, frame: Frame) -> bool:
        film = self.film
        if not frame.snapshot.has_materials:
            is_whole = len(film.lights) == len(frame.snapshot.lights) and len(film.terms) == len(self.layers) == 1
            return is_whole and Stale.FILM_AT_REST not in film.stale
        return Stale.FILM_LIGHT not in film.stale or self.undisputed.holds(self._undisputed_key(frame))

    def _undisputed_key(self, frame: Frame) -> object:
        return self.film.film and self.film.film.viewpoint, self.film.lights, frame.quality

    def _choose_layers(self, count: int) -> None:
        del self.layers[count:]
        while len(self.layers) < count:
            visibility = VisibilityPass(self._tracer, self._is_live, is_transparent=bool(self.layers))
            self.layers.append(Layer(visibility, DirectPass(self._device, has_drafts=not self._is_still)))
