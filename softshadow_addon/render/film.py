"""The film: the settled picture, kept as a sum of shares so that a change drops only what it makes wrong.

At rest, paths from points within Cycles' pixel filter are averaged into it. A slider scales a share. A light that moves
loses its own, and is drafted over the others. When the view or an object moves, the film is carried along.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import rays
from ..cached import Cached
from ..gfx.device import Device
from ..gfx.program import Inputs
from ..gfx.textures import LARGEST, Texture
from ..methods.base import Stage
from ..scene.snapshot import LUMINANCE, Light, Note, Vec3
from ..transfer.lists import read_list
from ..transfer.relighting import Relighter
from ..transfer.solving import Solver, Table
from . import changes, reprojection
from .changes import Frame, Stale
from .composite import Style, clamp_direct, sky_inputs
from .indirect import limits_of
from .light_images import LightImage, RunningSum, Term
from .live_transfer import bounces
from .reprojection import Source, Viewpoint
from .scheduler import Task
from .shares import Share, as_traced, group_lights, is_outgrown

PATHS = 1 / 8  # A pixel gets at most this many paths for each of the settings' samples.
FIRST_SHOWN, SHOWN_EVERY = 8, 4  # A viewport shows the film with this many paths, and with each such multiple of them.
MOST_SHARES = 8
TYPICAL_ALBEDO = 0.4
SHARE_BYTES, FOG_BYTES = 64, 16  # A pixel of a share takes this many while it is traced, and this many more in fog.
GAVE_UP = Note("Bounce light and reflections", "some rays gave up in very dense faces, and count as dark")


@dataclass(frozen=True, eq=False)
class Film:
    frame: Frame  # It was exposed in this view of this geometry.
    viewpoint: Viewpoint
    shares: tuple[Share, ...]
    # It tells how much of the background is seen. Without materials there is none, and a share is light and no picture.
    background: Texture | None = None
    bounce: Term | None = None  # A still's film has the bounce light on a white surface too.


class FilmPass:
    def __init__(self, device: Device, is_live: bool, is_still: bool) -> None:
        self.film: Film | None = None
        self.lights: list[Light] = []  # The film is right for these, as they are now.
        self.stale = Stale(0)  # The frame differs from the film's by what makes this stale.
        self.exposures = 0  # It counts the new films.
        self._device, self._is_live, self._is_still = device, is_live, is_still
        self._gains: dict[Share, Vec3] = {}
        self._sum, self._summed = RunningSum(device), Cached[list[Texture]]()

    def follow(self, frame: Frame) -> None:
        """Drops what the frame makes wrong."""
        film, now = self.film, {light.key: light for light in frame.snapshot.lights}
        self.stale = changes.stale_after(changes.between(film.frame, frame, self._is_live)) if film else Stale(0)
        gains = {share: share.gain(now) for share in film.shares} if film else {}
        self._gains = {share: gain for share, gain in gains.items() if gain}
        is_moved = Stale.PIXELS_MOVED in self.stale or Stale.FILM_AT_REST in self.stale
        is_useless = is_moved and not (self._is_live and any(share.lights for share in self._gains))
        if film is None or Stale.FILM in self.stale or is_useless:
            return self.drop()
        self.film = replace(film, shares=tuple(self._gains))
        self.lights = [now[light.key] for share in self._gains for light in share.lights]

    def drop(self) -> None:
        self.film, self.lights, self.stale, self._gains = None, [], Stale(0), {}
        self._sum, self._summed = RunningSum(self._device), Cached()

    @property
    def is_carried(self) -> bool:
        """Its surfaces are seen elsewhere now."""
        return Stale.PIXELS_MOVED in self.stale or Stale.SURFACES_MOVED in self.stale

    @property
    def terms(self) -> list[Term]:
        return [share.term.times(gain) for share, gain in self._gains.items() if any(gain)]

    def pools(self, ids: Collection[str]) -> bool:
        """Tells if any of these lights has to share with another."""
        groups = ({light.id for light in share.lights} for share in self._gains)
        return any(len(group) > 1 and not group.isdisjoint(ids) for group in groups)

    def summed(self, stage: Stage, style: Style, format: str, to_carry: bool = False) -> list[Texture]:
        """Returns the film's premultiplied picture in its own view, as glsl/film/sum_frag.glsl writes it."""
        film, device, terms = self.film, self._device, self.terms
        assert film and film.background
        background = film.background

        def draw() -> list[Texture]:
            defines, inputs = sky_inputs(device, film.viewpoint.view, style)
            nothing = Term(LightImage((device.black,) * 2))
            for name, term in zip(("first", "second"), [*self._sum.reduced(terms), nothing, nothing], strict=False):
                inputs |= dict(zip((name, f"{name}_specular"), term.image.textures, strict=True))
                inputs[f"{name}_color"] = term.factor
            inputs |= {"clamp": clamp_direct(stage) or 1e30, "largest": LARGEST[format]}
            parts = [device.pool.take(background.size, format) for _ in range(1 + to_carry)]
            with device.drawing_to(*parts):
                device.cover("film/sum_frag", defines + ["TO_CARRY"] * to_carry, background=background, **inputs)
            return parts

        return self._summed.get(([term.key for term in terms], style.sky, style.is_opaque, format, to_carry), draw)

    def source(self, stage: Stage, style: Style, format: str, then: Texture | None) -> Source:
        """Returns what is carried of it."""
        assert self.film
        if self.film.background is None:
            return Source(self.terms[0].image.textures[:1])
        return Source(tuple(self.summed(stage, style, format, to_carry=True)), then)

    def keep_light(self, frame: Frame, stage: Stage, light: Texture) -> None:
        """Makes a film of the direct light on a white surface, for a picture without materials."""
        share = Share(frame.snapshot.lights, Term(LightImage((light,))), 0)
        self._adopt(Film(frame, reprojection.viewpoint_of(stage, None), (share,)))

    def expose(
        self, frame: Frame, stage: Stage, relighter: Relighter | None, favoured: Collection[str], spare_bytes: float
    ) -> Task:
        """Traces the shares that are missing or not good enough. It sets a new `film` each time that it shows more."""
        most = max(1 << round(math.log2(PATHS * stage.settings.samples)), 2)
        kept, groups = self._plan(frame, stage, favoured, spare_bytes, most)
        if not groups:
            return
        traced = {light.key for group in groups for light in group}
        replaced = [share.paths for share in self._gains if share not in kept and share.lights]
        shown = max(FIRST_SHOWN, max(replaced, default=0) // (SHOWN_EVERY if self.stale else 1))
        others = [light for light in frame.snapshot.lights if light.key not in traced]
        tables = [Table(group, bounces(stage) - spent) for group in groups for spent in (1, 0)]
        # The patches lack the light that fog scatters, so in fog paths go on without them.
        cache = Solver(relighter).cache(tables) if relighter and not stage.scene.fog else None
        radiance = _typical_radiance(stage, relighter, [light for group in groups for light in group])
        job = rays.Exposure(groups, others, most, limits_of(stage), cache, frame.has_whole_film)
        for each in rays.expose(job, stage.shot):
            if each.gave_up:
                stage.notes.add(GAVE_UP)
            if each.samples and (each.paths == most or (each.paths >= shown and not self._is_still)):
                steps = self._develop(frame, stage, each, groups, kept, radiance if each.paths == most else None)
                yield from (each.progress for _ in steps)
                shown = SHOWN_EVERY * each.paths
            yield each.progress

    def _plan(
        self, frame: Frame, stage: Stage, favoured: Collection[str], spare_bytes: float, paths: int
    ) -> tuple[list[Share], list[tuple[Light, ...]]]:
        """Returns the shares that stay, and the groups of lights that are to be traced."""
        exposures = {x: rays.exposure(x, stage.scene, stage.receivers) for x in frame.snapshot.lights if any(x.color)}
        each = SHARE_BYTES + FOG_BYTES * bool(stage.scene.fog)
        slots = min(max(int(spare_bytes / each / math.prod(stage.gbuffer.size)), 1), MOST_SHARES)
        apart = {share.lights[0].id for share in self._gains if len({light.id for light in share.lights}) == 1}
        groups = group_lights(exposures, 1 if self._is_still else slots, favoured, apart)
        groups += [()] * bool(frame.unlisted_emission)
        is_sound = not self.stale & (Stale.PIXELS_MOVED | Stale.FILM_AT_REST)
        good = {
            share.keys: share
            for share, gain in self._gains.items()
            if is_sound and share.paths == paths and not is_outgrown(gain)
        }
        missing = [group for group in groups if frozenset(light.key for light in group) not in good]
        wanted = {light.key for group in missing for light in group}
        kept = [share for keys, share in good.items() if keys.isdisjoint(wanted)]
        return kept, missing if self._is_still else list(map(as_traced, missing))

    def _develop(
        self,
        frame: Frame,
        stage: Stage,
        done: rays.Round,
        groups: Sequence[tuple[Light, ...]],
        kept: Sequence[Share],
        radiance: float | None,
    ) -> Iterator[None]:
        """Given the picture's typical `radiance`, it also runs Open Image Denoise."""
        device, gbuffer, samples = self._device, stage.gbuffer, done.samples
        assert samples
        # Half floats keep their range if a share is stored over the light that it typically gives.
        typical = [sum(rays.exposure(x, stage.scene, stage.receivers) for x in group) or 1.0 for group in groups]
        scales = [math.copysign(1 / x, y[0].luminance if y else 1) for x, y in zip(typical, groups, strict=True)]
        self._summed = Cached()  # Filtering needs its memory.
        format, white, bounce = "RGBA16F", None, None
        if self._is_still:
            format, scales = "RGBA32F", [math.copysign(scales[0], each) for each in scales]
            device.clear(white := device.pool.take(gbuffer.size, format))
            bounce = Term(LightImage((white,))).times(1 / scales[0])
        pairs = yield from rays.filtered(device, gbuffer, samples, scales, format, white)
        if radiance:
            pairs = yield from rays.refined(device, gbuffer, samples, pairs, scales, radiance, not self._is_live)
        shares = [
            Share(group, Term(LightImage(pair)).times(1 / scale), done.paths)
            for group, pair, scale in zip(groups, pairs, scales, strict=True)
        ]
        inputs: Inputs = {"means": samples.means, "layers": samples.layers}
        background = device.run("film/background_frag", gbuffer.size, "RGBA16F", **inputs)
        viewpoint = reprojection.viewpoint_of(stage, samples.guides)
        self._adopt(Film(frame, viewpoint, (*kept, *shares), background, bounce))

    def _adopt(self, film: Film) -> None:
        self.drop()
        self.film, self.exposures = film, self.exposures + 1
        self.follow(film.frame)


def _typical_radiance(stage: Stage, relighter: Relighter | None, lights: Sequence[Light]) -> float:
    """It is the same for all tiles of a picture. Only the patches know how little of the sky gets into a room."""
    if relighter:
        lists = Solver(relighter).lists(tuple(lights), bounces(stage))
        light = abs(sum(read_list(each, relighter.transfer.patches.count)[:, :3] @ LUMINANCE for each in lists))
        if np.any(light):
            return TYPICAL_ALBEDO * float(np.exp(np.log(light + 0.1 * np.mean(light)).mean()))
    return TYPICAL_ALBEDO * sum(rays.exposure(light, stage.scene, stage.receivers) for light in lights) / math.pi or 1.0
