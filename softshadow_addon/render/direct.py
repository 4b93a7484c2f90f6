"""The direct-light pass. It reads a layer's G-buffers, and gives the sum of all lights' images.

A light starts as a draft at a lower resolution. At rest it is refined, and fades into its final image.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

from .. import rays
from ..cached import Cached
from ..gfx.device import Device
from ..gfx.emitters import is_dark
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Stage
from ..scene.snapshot import Light, LightKey, Vec3
from .changes import Stale
from .drafter import Drafter
from .gbuffer import upsample
from .light_cache import Draw, LightCache
from .light_images import DIFFUSE, WHITE, LightImage, RunningSum, Term, add_terms
from .lighting import add_light, facing
from .scheduler import Task
from .visibility import Stages

# Rays refine a few lights side by side, so that no light's draft waits for another's last rays. All but the first may
# take these bytes together, and each takes the last number for every pixel.
SIDE_BY_SIDE, SIDE_BY_SIDE_BYTES, REFINING_BYTES = 4, 256 << 20, 48
# The faintest lights get their rays at the draft's resolution, up to this share of all light, over the samples.
FAINT = 0.4
OUTGROWN = 16  # A light is refined again once its share of the picture has grown by this factor.


@dataclass(frozen=True)
class DirectLight:
    """The sum of these terms is the direct light."""

    fine: list[Term]  # At most two are at full resolution.
    coarse: list[Term]  # At most one is at the draft's.

    @property
    def only_draft(self) -> Term | None:
        return self.coarse[0] if self.coarse and not self.fine else None


@dataclass(frozen=True)
class _Fade:
    shadow: Texture
    blend: float
    stage: Stage


class DirectPass:
    def __init__(self, device: Device, has_drafts: bool) -> None:
        self.version = 0  # It grows whenever the result changes.
        self.drafter = Drafter()
        self.slots = 0  # This many lights may have a final image of their own.
        self._device, self._has_drafts = device, has_drafts
        self._lights: list[Light] = []
        self._edited: set[LightKey] = set()  # These lights changed in the last frame.
        self._has_materials = self._has_translucency = False
        self.forget(Stale.DIRECT)

    @property
    def has_light(self) -> bool:
        return bool(_shining(self._lights))

    def has(self, light: Light) -> bool:
        return any(each.key == light.key for each in self._lights)

    def forget(self, stale: Stale) -> None:
        self._fades: dict[LightKey, _Fade] = {}
        self._result: Cached[DirectLight] = Cached()
        if Stale.SHADOW_MAPS in stale:
            self.drafter = Drafter()
        if Stale.DIRECT in stale:
            self._drafts, self._finals = LightCache(unmerges=True), LightCache()
            self._crowd, self._crowd_image = set[Light](), LightImage()
            self._sums = RunningSum(self._device), RunningSum(self._device)
            self._shares: dict[LightKey, float] = {}  # Each final image has the rays for this share of the picture.

    def want(self, lights: Sequence[Light]) -> None:
        """Takes these as its lights."""
        self._edited = {light.key for light in set(lights).difference(self._lights)} if self._lights else set()
        self._lights, self._finals.slots = self._from_both_sides(lights), self.slots
        self._result = Cached()
        for cache in (self._finals, self._drafts):
            cache.keep_only(self._lights)
        if not self._crowd.issubset(self._lights):
            self._crowd, self._crowd_image = set(), LightImage()

    def draft(
        self, stages: Stages, lights: Sequence[Light], all_lights: Sequence[Light], may_crowd: bool = False
    ) -> None:
        """Draws each of the `lights` that has no image. The maps of `all_lights` are kept. It `may_crowd` them
        only if none is to be refined."""
        stage, slots, self.version = stages.draft, self.slots, self.version + 1
        self._has_materials = stage.gbuffer.bsdf is not None
        self._has_translucency = any(material.is_translucent for material in stage.scene.materials)
        self.want(lights)
        self.drafter.keep_only({light.id for light in all_lights})
        self._drafts.slots = slots * stage.gbuffer.step**2 // 4 + (slots > 0)
        missing = [x for x in _shining(self._lights) if not self._finals.holds(x) and not self._drafts.holds(x)]
        missing = [light for light in missing if light not in self._crowd] * self._has_drafts
        plan = self.drafter.plan(missing, stages, may_crowd, self._edited)
        if plan.crowd:
            self._crowd |= set(plan.crowd)
            self._crowd_image = plan.add_crowd(self._crowd_image)
        for light, draw in plan.draws.items():
            self._drafts.store(
                light, draw, partial(_exposure, light.shape, stage), slots > 0 and light.key in self._edited
            )

    def draw_once(self, stages: Stages, lights: Sequence[Light]) -> DirectLight:
        """Returns a draft of these lights that is not kept."""
        plan = self.drafter.plan(_shining(self._from_both_sides(lights)), stages, may_crowd=True)
        image = plan.add_crowd(LightImage())
        for light, draw in plan.draws.items():
            image = draw(image, light.color, "RGBA32F")
        return DirectLight([], [Term(image)] * bool(image.textures))

    def tasks(self, stages: Stages, has_rays: bool, favoured: Collection[str]) -> list[Task]:
        """Lists a task for each light that is not final: the `favoured` ones first, by their ids, and then the
        brightest. The full stage must be final."""
        final, coarse = stages.full, stages.at(stages.coarsest_step)
        exposures = {light: _exposure(light, final) for light in _shining(self._lights)}
        brightest, rough = max([1e-30, *exposures.values()]), replace(final, gbuffer=coarse.gbuffer)
        faint = faintest(exposures, final.settings.samples) if has_rays and coarse.gbuffer.step > 1 else set()
        tasks = []
        for light in sorted(exposures, key=lambda light: (light.id not in favoured, -exposures[light], light.key)):
            share = exposures[light] / brightest
            is_outgrown = has_rays and self._finals.has_own(light) and share > OUTGROWN * self._shares[light.key]
            if is_outgrown or not self._finals.holds(light):
                lamps = [light.shape] if has_rays else self.drafter.lamps(light, stages.draft)
                lamps = [lamp for lamp in lamps if not is_dark(final.scene, lamp)]
                tasks.append(self._refine(light, lamps, share, stages, rough if light in faint else final))
        return tasks

    def result(self) -> DirectLight:
        return self._result.get(self.version, self._summed)

    def _summed(self) -> DirectLight:
        blends = {key: fade.blend for key, fade in self._fades.items()}
        fine = self._finals.terms((light, 1) for light in self._lights)
        coarse = self._drafts.terms((light, 1 - blends.get(light.key, 0)) for light in self._lights)
        coarse, faded = coarse + [Term(self._crowd_image)] * bool(self._crowd), LightImage()
        for light in (light for light in self._lights if light.key in blends):
            fade = self._fades[light.key]
            faded = add_light(light, fade.shadow, fade.stage, faded, (fade.blend,) * 3, "RGBA32F")
        fine = self._sums[0].reduced(fine + [Term(faded)] * bool(faded.textures))
        return DirectLight(self._one(fine) if self._has_materials else fine, self._one(self._sums[1].reduced(coarse)))

    def _one(self, terms: list[Term]) -> list[Term]:
        return [Term(add_terms(self._device, LightImage(), terms))] if len(terms) > 1 else terms

    def _from_both_sides(self, lights: Sequence[Light]) -> list[Light]:
        return [*lights, *(replace(light, is_behind=True) for light in lights if self._has_translucency)]

    def _refine(self, light: Light, lamps: list[Light], share: float, stages: Stages, rough: Stage) -> Task:
        """The shadows are estimated on the G-buffer of `rough`, and the light is shaded on that of the full stage."""
        device, draft, final, method = self._device, stages.draft, stages.full, METHODS[rough.settings.method]
        if self._drafts.holds(light) and not self._drafts.has_own(light):
            own = Term(self._drafts.draw_of(light)(LightImage(), WHITE, "RGBA32F"))
            self._drafts.unmerge(light, own, partial(add_terms, device))
        may_fade = lamps == [light.shape] and rough is final and not self._finals.holds(light)
        total = LightImage()
        for index, lamp in enumerate(lamps):
            shadow, prepared = (
                None,
                None if method.casts_rays or not lamp.casts_shadow else self.drafter.prepared(lamp, draft),
            )
            for estimate in method.refine(prepared, lamp, facing(rough, lamp), share) if lamp.casts_shadow else ():
                shadow = estimate.image or shadow
                if estimate.progress < 1:
                    if estimate.image and may_fade:
                        self._fades[light.key], self.version = (
                            _Fade(estimate.image, estimate.blend, final),
                            self.version + 1,
                        )
                    yield (index + estimate.progress) / len(lamps)
            if shadow and rough is not final:
                shadow = upsample(device, shadow, rough.gbuffer, final.gbuffer)
            draw: Draw = partial(add_light, lamp, shadow, final)
            total = draw(total, WHITE, "RGBA32F") if len(lamps) > 1 else total

        def draw_total(target: LightImage, color: Vec3, format: str) -> LightImage:
            return add_terms(device, target, [Term(total, color)] * bool(lamps), format)

        self._fades.pop(light.key, None)
        for cache in (self._drafts, self._finals):
            cache.drop(light)
        self._finals.store(light, draw if len(lamps) == 1 else draw_total, partial(_exposure, light.shape, final))
        self._shares[light.key], self.version = share, self.version + 1


def diffuse_light(stages: Stages, found: DirectLight) -> Texture:
    """Sums the light on a white diffuse surface into one texture at full resolution."""
    device, full, coarse = stages.full.device, stages.full.gbuffer, stages.draft.gbuffer
    terms = [Term(LightImage(term.image.textures[:1]), term.color) for term in found.fine]
    for term in found.coarse:
        terms.append(Term(LightImage((upsample(device, term.image.textures[DIFFUSE], coarse, full),)), term.color))
    device.clear(total := device.pool.take(full.size, "RGBA32F"))
    return add_terms(device, LightImage((total,)), terms).textures[DIFFUSE]


def _shining(lights: Sequence[Light]) -> list[Light]:
    return [light for light in lights if any(light.color)]


def _exposure(light: Light, stage: Stage) -> float:
    return rays.exposure(light, stage.scene, stage.receivers)


def faintest(exposures: dict[Light, float], samples: int) -> set[Light]:
    """Returns the lights whose rays may be cast at the draft's resolution. Errors add as squares, so their light
    does."""
    lights, allowed = sorted(exposures, key=exposures.__getitem__), FAINT / samples * sum(exposures.values())
    sums = accumulate((exposures[light] for light in lights), math.hypot)
    return {light for light, total in zip(lights, sums, strict=True) if total < allowed}


def side_by_side(stage: Stage) -> int:
    """Returns how many lights there is memory to refine together."""
    pool, each = stage.device.pool, math.prod(stage.gbuffer.size) * REFINING_BYTES
    return int(min(1 + max(min(SIDE_BY_SIDE_BYTES, pool.hard_limit / 2 - pool.used_bytes), 0) / each, SIDE_BY_SIDE))
