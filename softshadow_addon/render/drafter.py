"""Draws lights' drafts: each one's shadow from the method's maps or a few rays, times its exact unshadowed light."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .. import rays
from ..gfx.emitters import fitted_lamps, is_softbox, softbox_lamps
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Stage
from ..scene.snapshot import Light, LightKey, Vec3
from .crowd import add_crowd, may_join
from .gbuffer import upsample
from .light_cache import Draw
from .light_images import LightImage
from .lighting import add_light, facing
from .quality import MIDDLE_STEP, plan_shadows
from .visibility import Stages

MOST_APART = 4  # Where there are more lights than this, all but the brightest few may form a crowd.


@dataclass(frozen=True)
class Plan:
    draws: dict[Light, Draw]  # These lights are drawn one by one,
    crowd: tuple[Light, ...] = ()  # and these together,
    add_crowd: Callable[[LightImage], LightImage] = lambda total: total  # by this.


class Drafter:
    """It keeps each lamp's maps until the lamp's shape changes. Drop it when they all are stale."""

    def __init__(self) -> None:
        # Each entry has the shape that it was made for, and whether that preferred rays.
        self._prepared: dict[LightKey, tuple[tuple[Light, bool], Any]] = {}
        self._fitted: dict[LightKey, tuple[tuple[Light, bool], list[Light]]] = {}

    def keep_only(self, ids: Collection[str]) -> None:
        self._fitted = {key: each for key, each in self._fitted.items() if key.id in ids}
        fitted = {lamp.key for _, lamps in self._fitted.values() for lamp in lamps}
        self._prepared = {key: each for key, each in self._prepared.items() if key.id in ids or key in fitted}

    def plan(self, lights: Sequence[Light], stages: Stages, may_crowd: bool, apart: Collection[LightKey] = ()) -> Plan:
        """The lights share the frame's rays. If it `may_crowd`, the lamps that those do not pay for are drafted
        together, unless they are among a few that are to stay `apart`."""
        stage, quality = stages.draft, stages.quality
        if not lights or not METHODS[stage.settings.method].casts_rays:
            return Plan({light: partial(self._add, light, stage, stage) for light in lights})
        exposures = {light: rays.exposure(light, stage.scene, stage.receivers) for light in lights}
        budget = quality.shadow_rays_beside_chains if stages.traces_chains else quality.shadow_rays
        own = stage.gbuffer.step
        steps = sorted(x for x in {own, min(MIDDLE_STEP, stages.coarsest_step), stages.coarsest_step} if x % own == 0)
        has_bvh, crowd = stage.has_bvh(in_each_frame=True), list[Light]()
        if may_crowd and has_bvh and stage.gbuffer.bsdf and len(lights) > MOST_APART:
            apart = apart if len(apart) < MOST_APART else ()
            ranked = sorted(lights, key=lambda x: (may_join(x), x.key not in apart, -exposures[x]))
            crowd = [light for light in ranked[MOST_APART - 1 :] if may_join(light)]
        # To the budget, a crowd is its brightest lamp with the light of all.
        exposures |= dict.fromkeys(crowd[:1], sum(exposures[light] for light in crowd))
        for light in crowd[1:]:
            del exposures[light]
        plans = plan_shadows(exposures, budget, steps)
        # Maps take a draw call for each cluster, which is worth it only where there are many lights to cast rays to.
        is_few = stage.gbuffer.bsdf is not None and len(plans) <= MOST_APART
        shadowed = {
            light: replace(stages.at(x.step), draft_rays=x.rays, prefers_rays=(x.prefers_rays or is_few) and has_bvh)
            for light, x in plans.items()
        }
        draws: dict[Light, Draw] = {x: partial(self._add, x, shadowed[x], stage) for x in plans if x not in crowd[:1]}
        return Plan(draws, tuple(crowd), partial(add_crowd, crowd, shadowed[crowd[0]], stage)) if crowd else Plan(draws)

    def lamps(self, light: Light, stage: Stage) -> list[Light]:
        """Returns the light at a colour of one, or the lamps that stand in for an emissive mesh: for any in shadow
        maps, and for a softbox with rays too."""
        if light.emitter is None:
            return [light.shape]
        if self._fitted.get(light.key, [None])[0] != (key := (light.shape, stage.prefers_rays)):
            is_lamp = stage.prefers_rays and is_softbox(stage.scene, light.emitter)
            lamps = (softbox_lamps if is_lamp else fitted_lamps)(stage.scene, light.shape, stage.receivers)
            is_whole = lamps and not is_lamp and METHODS[stage.settings.method].drafts_mesh(lamps, stage)
            self._fitted[light.key] = key, [light.shape] if is_whole else lamps
        return self._fitted[light.key][1]

    def prepared(self, lamp: Light, stage: Stage) -> Any:
        """Returns the method's data in the lamp's space."""
        key, prepared = self._prepared.pop(lamp.key, (None, None))
        if key != (lamp.shape, stage.prefers_rays):
            del prepared  # Its textures are reused.
            prepared = METHODS[stage.settings.method].prepare(lamp, facing(stage, lamp))
        if stage.device.may_cache:
            self._prepared[lamp.key] = (lamp.shape, stage.prefers_rays), prepared
        return prepared

    def _add(
        self, light: Light, shadowed: Stage, stage: Stage, total: LightImage, color: Vec3, format: str
    ) -> LightImage:
        """The shadow is estimated on the G-buffer of `shadowed`, and the light is shaded on that of `stage`."""
        for lamp in self.lamps(light, shadowed):
            shadow = self._shadow(lamp, shadowed, stage) if lamp.casts_shadow else None
            total = add_light(lamp, shadow, stage, total, color, format)
        return total

    def _shadow(self, lamp: Light, shadowed: Stage, stage: Stage) -> Texture:
        shadow = METHODS[stage.settings.method].shade(self.prepared(lamp, shadowed), lamp, facing(shadowed, lamp))
        return upsample(stage.device, shadow, shadowed.gbuffer, stage.gbuffer)
