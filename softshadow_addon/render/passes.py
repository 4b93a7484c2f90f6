"""A frame's passes, and all that they keep between frames.

The film has the lights that it is still right for. The others are in the artist's hand, and are drafted. Where the film
is carried into another view, the pixels that it lacks are filled with a draft of its own lights.
"""

from collections.abc import Collection, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from .. import rays
from ..cached import Cached
from ..gfx.device import Device
from ..gfx.lights import light_defines
from ..gfx.meshes import GpuScene
from ..gfx.textures import Texture
from ..scene.snapshot import Flag, Light, Note
from ..transfer.matrices import QUICK
from ..transfer.relighting import Relighter
from .background import seen_lamps
from .changes import Frame, Stale
from .composite import Role, Shading, Style, composite, develop
from .coverage import Coverage
from .direct import DirectLight, DirectPass, diffuse_light
from .film import FilmPass
from .indirect import KEPT_SIDE, IndirectLight, Secondary, has_chains, light_secondary, trace_secondary
from .light_images import LightImage, Term
from .live_transfer import LiveTransfer
from .reflections import seen_meshes
from .reprojection import carry, look_up
from .scheduler import finish
from .visibility import Stages, VisibilityPass

NO_RAYS = Note("Bounce light and reflections", "left out, as their rays do not fit the GPU memory budget")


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


@dataclass(frozen=True)
class _Undisputed:
    """A draft of the film's own frame, which a draft of other geometry is compared with."""

    key: object
    picture: Texture


class Passes:
    def __init__(self, device: Device, tracer: rays.Tracer, is_live: bool, is_still: bool) -> None:
        self.layers: list[Layer] = []  # Without materials, a layer of transparent surfaces may follow the first.
        self.film, self.transfer = FilmPass(device, is_live, is_still), LiveTransfer(is_live)
        self.coverage: Coverage | None = None
        self.slots = 0  # This many lights may have an image of their own direct light.
        self.version = 0  # It grows whenever the drafts change.
        self._device, self._tracer, self._is_live, self._is_still = device, tracer, is_live, is_still
        self._bvh: rays.Bvh | None = None
        self._secondary, self._indirect = Secondary(), IndirectLight()
        self._hand: list[Light] = []
        self._lamps: Texture | None = None
        self._fill: Cached[Shading] = Cached()
        self._undisputed: _Undisputed | None = None
        self._style = Style()
        self._rehearsed: object = None

    @property
    def stages(self) -> Stages:
        return self.layers[0].stages

    @property
    def mirrored(self) -> tuple[Texture, int] | None:
        return self._secondary.mirrored

    def update(self, scene: GpuScene, frame: Frame, stale: Stale) -> None:
        """Drops what is `stale`, and draws the frame."""
        self._choose_layers(1 + (not frame.snapshot.has_materials and scene.shows_transparent_layer(frame.view)))
        if Stale.GBUFFER in stale:
            self.coverage, self._secondary, self._fill = None, Secondary(), Cached()
        elif (chains := self._secondary.chains) and chains.meshes != seen_meshes(scene, frame.snapshot.lights):
            self._secondary = replace(self._secondary, chains=None)
        self._indirect, self._lamps = IndirectLight(), None
        for layer in self.layers:
            layer.direct.forget(stale)
            layer.direct.forget(layer.visibility.draw(scene, frame, stale))
            layer.deferred = (Stale(0) if Stale.DIRECT in stale else layer.deferred) | stale & Stale.DIRECT_AT_REST
        self.film.follow(frame, self.stages.full, stale)
        if not self._may_keep_film(frame):
            self.film.drop()
        if frame.snapshot.has_materials and not self._is_still:
            self._bvh = self._quick_bvh() or self._bvh
            self.transfer.follow(self.stages, self._bvh, frame.snapshot.lights, stale)
        self.draft(frame)

    def draft(self, frame: Frame) -> None:
        """Drafts all that the film lacks."""
        film, lights, self.version = self.film, frame.snapshot.lights, self.version + 1
        kept = {light.key for light in film.lights} if film.lookup or frame.snapshot.has_materials else set()
        self._hand, stages = [light for light in lights if light.key not in kept], self.stages
        has_hand = any(any(light.color) for light in self._hand)
        if has_hand and self._bvh and frame.snapshot.has_materials:
            stages = replace(stages, traces_chains=self._secondary.chains is None and has_chains(stages))
            self._secondary = finish(self._trace(stages, self.transfer.best, frame, None, self._secondary))
        # The film has the highlights of its lights even where it lacks their diffuse light.
        apart = [] if frame.has_whole_film else [replace(x, rays=x.rays & ~Flag.GLOSSY.value) for x in film.lights]
        for layer in self.layers:
            own = stages.with_mirrored(self._secondary.mirrored) if layer is self.layers[0] else layer.stages
            layer.direct.draft(own, self._hand + apart * frame.snapshot.has_materials, self.slots, lights)
        self._indirect, self._lamps = IndirectLight(), seen_lamps(stages, self._hand)
        if has_hand and self._bvh and frame.snapshot.has_materials:
            direct = None if apart else self.layers[0].direct.result().only_draft
            self._indirect = light_secondary(
                self._secondary, stages.draft, self._bvh, self._hand, film.lights, direct, film.film is None
            )
        self._fill_gaps(frame)

    def _fill_gaps(self, frame: Frame) -> None:
        if (film := self.film).lookup is None:
            self._fill = Cached()
        elif Stale.FILM_LIGHT in film.stale:
            self._fill.get(film.lights, lambda: self._estimate(frame, self.stages, self.transfer.best))
        else:
            wanted, lack = self.stages.within(film.lookup.wanted), film.lookup.lack
            self._fill.get(film.lights, lambda: replace(self._estimate(frame, wanted, self.transfer.best), lack=lack))

    def improve_drafts(self, frame: Frame, side: int = KEPT_SIDE) -> Iterator[None]:
        """Takes short steps to the rays that make a drag's drafts their best. The BVH must be built."""
        self._bvh = bvh = self._tracer.bvh(self.stages.full.scene)
        known = self._secondary
        known = known if known.chains is None or known.chains.shot.bvh is bvh else replace(known, chains=None)
        self._secondary = yield from self._trace(self.stages, self.transfer.best, frame, side, known)
        self.draft(frame)

    def record_undisputed(self, frame: Frame) -> None:
        """Drafts the film's own frame as a frame in which an object moves would."""
        if self._undisputed is None or self._undisputed.key != self._undisputed_key(frame):
            self._undisputed = None
            picture = self._filling(self._estimate(frame, self.stages, self.transfer.tiers.get(QUICK)), frame)
            self._undisputed = _Undisputed(self._undisputed_key(frame), picture)

    def draw_trial(self, frame: Frame, favoured: Collection[str]) -> None:
        """Draws a frame in which the `favoured` lights or else the first are dragged, and throws it away."""
        stage, lights = self.stages.full, frame.snapshot.lights
        hand = [light for light in lights if light.id in favoured] or list(lights[:1])
        self.layers[0].direct.drafter.keep_only({light.id for light in lights} - {light.id for light in hand})
        shading = replace(self._estimate(frame, self.stages, self.transfer.best, hand), has_unlisted=False)
        film = self.film.summed(stage, self._style, "RGBA16F")[0] if self.film.film and stage.gbuffer.bsdf else None
        role, shading = (Role.OVER_FILM, replace(shading, clear=None)) if film else (Role.WHOLE, shading)
        develop(
            stage,
            composite([shading], self._style, "RGBA16F", role, self.coverage),
            self._style,
            "RGBA16F",
            self.coverage or True,
            film,
        )

    def rehearse(self, frame: Frame, favoured: Collection[str]) -> Iterator[None]:
        """Draws a frame of each kind of gesture and throws it away, so that no shader compiles in a real one."""
        film, style, stage, lights = self.film, self._style, self.stages.full, frame.snapshot.lights
        kinds = {(*light_defines(light), light.id in favoured) for light in lights}
        key = (
            stage.scene.layout,
            frame.settings,
            frame.has_whole_film,
            kinds,
            style.lit,
            bool(style.table),
            bool(style.sky),
        )
        if film.film is None or film.lookup or self._rehearsed == key:
            return
        self.draw_trial(frame, favoured)
        self.picture(frame, style, "RGBA16F", True)
        yield
        moved = replace(film.film.viewpoint, matrix=film.film.viewpoint.matrix.copy())
        film.lookup = look_up(moved, stage)
        try:
            for stale in (Stale(0), Stale.FILM_LIGHT)[: 1 + frame.snapshot.has_materials]:
                film.stale, film.lookup = stale, look_up(film.film.viewpoint, stage)
                self._fill_gaps(frame)
                self.picture(frame, style, "RGBA16F", True)
                self._fill = Cached()
            develop(stage, stage.gbuffer.position, style, "RGBA16F", True, stage.gbuffer.bsdf)
        finally:
            film.stale, film.lookup, self._fill, self._rehearsed = Stale(0), None, Cached(), key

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

    def shading(self, frame: Frame) -> list[Shading]:
        """Returns the light that the film lacks on each layer. Without materials it has the film's light too."""
        film, fill = self.film, self._fill.value
        first, *others = (Shading(layer.stages, layer.direct.result()) for layer in self.layers)
        if not frame.snapshot.has_materials and film.lookup and fill:
            (term,) = film.terms
            light = LightImage((carry(self._device, film.lookup, "RGBA32F", term.image.textures[0]),))
            return [replace(fill, direct=DirectLight([Term(light, term.color)], fill.direct.coarse))]
        first = replace(first, indirect=self._indirect, lamps=self._lamps, clear=self._secondary.clear)
        if frame.snapshot.has_materials and film.film:
            first = replace(first, clear=None, emitters=tuple(self._hand), has_unlisted=False)
        return [first, *others]

    def picture(self, frame: Frame, style: Style, format: str, is_smooth: bool) -> Texture:
        stage, self._style = self.stages.full, style
        coverage = self.coverage if is_smooth else None
        if self.film.film is None or not frame.snapshot.has_materials:
            picture = composite(self.shading(frame), style, format, coverage=coverage)
            return develop(stage, picture, style, format, coverage or is_smooth)
        film = self._film_picture(frame, style, format)
        if frame.has_whole_film and not any(any(light.color) for light in self._hand):
            lookup = self.film.lookup
            return develop(stage, film, style, format, lookup.lack if lookup and is_smooth else False)
        hand = composite(self.shading(frame), style, format, Role.OVER_FILM, coverage)
        return develop(stage, hand, style, format, coverage or is_smooth, film)

    def _film_picture(self, frame: Frame, style: Style, format: str) -> Texture:
        film, fill = self.film, self._fill.value
        total, specular = film.summed(self.stages.full, style, format)
        if film.lookup is None or fill is None:
            return total
        then = self._undisputed.picture if self._undisputed and Stale.FILM_LIGHT in film.stale else None
        fresh = self._filling(fill, frame, style, format)
        return carry(self._device, film.lookup, format, total, specular=specular, fresh=fresh, then=then)

    def _filling(self, fill: Shading, frame: Frame, style: Style | None = None, format: str = "RGBA16F") -> Texture:
        """Composites a draft of the film's lights. The shadows' strength acts on direct light that is apart alone."""
        style = replace(style or self._style, strength=float(frame.has_whole_film))
        return composite([fill], style, format, Role.FILLS if fill.lack else Role.WHOLE)

    def _estimate(
        self, frame: Frame, stages: Stages, relighter: Relighter | None, lights: list[Light] | None = None
    ) -> Shading:
        """Drafts the film's lights, or these `lights` with the rays that are kept. Only their maps are kept of it."""
        secondary, indirect = self._secondary if lights else Secondary(), IndirectLight()
        lights, is_fill = lights or self.film.lights, not lights
        if self._bvh and frame.snapshot.has_materials:
            stages = replace(stages, traces_chains=secondary.chains is None and has_chains(stages))
            secondary = finish(self._trace(stages, relighter, frame, None, secondary))
        lit = lights if frame.has_whole_film else [replace(x, rays=x.rays & Flag.GLOSSY.value) for x in lights]
        direct = self.layers[0].direct.draw_once(stages.with_mirrored(secondary.mirrored), lit)
        if self._bvh and frame.snapshot.has_materials:
            others = [light for light in frame.snapshot.lights if light not in lights]
            shown = direct.only_draft if frame.has_whole_film else None
            indirect = light_secondary(secondary, stages.draft, self._bvh, lights, others, shown, is_fill)
        return Shading(stages, direct, indirect, seen_lamps(stages, lights), secondary.clear, emitters=tuple(lights))

    def _trace(
        self, stages: Stages, relighter: Relighter | None, frame: Frame, side: int | None, known: Secondary
    ) -> Generator[None, None, Secondary]:
        assert self._bvh
        side = side or (1 if stages.traces_chains else stages.quality.fresh_hits_side)
        return trace_secondary(stages, self._bvh, relighter, frame.snapshot.lights, side, known)

    def _may_keep_film(self, frame: Frame) -> bool:
        film = self.film
        if not frame.snapshot.has_materials:
            is_whole = len(film.lights) == len(frame.snapshot.lights) and len(film.terms) == len(self.layers) == 1
            return is_whole and Stale.FILM_AT_REST not in film.stale
        is_comparable = self._undisputed is not None and self._undisputed.key == self._undisputed_key(frame)
        return Stale.FILM_LIGHT not in film.stale or is_comparable

    def _undisputed_key(self, frame: Frame) -> object:
        return self.film.film and self.film.film.viewpoint, self.film.lights, frame.quality

    def _quick_bvh(self) -> rays.Bvh | None:
        """Returns None if the BVH would take too long for a frame. The last one then serves until the next rest."""
        stage = self.stages.draft
        with suppress(rays.BvhTooLarge):
            return self._tracer.in_time(stage.scene, may_lack=True)
        stage.notes.add(NO_RAYS)
        self._bvh = None
        return None

    def _choose_layers(self, count: int) -> None:
        del self.layers[count:]
        while len(self.layers) < count:
            visibility = VisibilityPass(self._tracer, self._is_live, is_transparent=bool(self.layers))
            self.layers.append(Layer(visibility, DirectPass(self._device, has_drafts=not self._is_still)))
