"""Draws a light's draft: its shadow from the method's maps, at the draft's resolution."""

from functools import partial
from typing import Any

from ..gfx.emitters import fitted_lamps
from ..gfx.textures import Texture
from ..methods import METHODS
from ..methods.base import Stage
from ..scene.snapshot import Light, LightKey, Vec3
from .light_cache import Draw
from .light_images import LightImage
from .lighting import add_light, facing
from .reprojection import History

ORBIT_FRAMES = 4  # While only the view moves, the shadow of a sky or a whole mesh serves for this many frames.


class Drafter:
    """It keeps each lamp's maps until the lamp's shape changes. Drop it when they all are stale."""

    def __init__(self) -> None:
        self._prepared: dict[LightKey, tuple[Light, Any]] = {}  # Each holds a lamp's shape and the method's data.
        self._fitted: dict[LightKey, tuple[Light, list[Light]]] = {}
        self._shadows: dict[LightKey, tuple[History, int]] | None = None  # Each has served so many frames of an orbit.

    def begin(self, keys: set[LightKey], is_orbit: bool) -> None:
        """Starts a frame with these lights. In one that `is_orbit`, only the view has changed."""
        self._shadows = (self._shadows or {}) if is_orbit else None
        self._fitted = {key: each for key, each in self._fitted.items() if key in keys}
        keys = keys.union(lamp.key for _, lamps in self._fitted.values() for lamp in lamps)
        self._prepared = {key: each for key, each in self._prepared.items() if key in keys}

    def lamps(self, light: Light, stage: Stage) -> list[Light]:
        """Returns the light at a colour of one, or the lamps that stand in for an emissive mesh in shadow maps."""
        if light.emitter is None:
            return [light.shape]
        if self._fitted.get(light.key, [None])[0] != light.shape:
            lamps = fitted_lamps(stage.scene, light.shape, stage.receivers)
            is_whole = METHODS[stage.settings.method].drafts_mesh(lamps, stage)
            self._fitted[light.key] = light.shape, [light.shape] if is_whole else lamps
        return self._fitted[light.key][1]

    def prepared(self, lamp: Light, stage: Stage) -> Any:
        """The method's data in the lamp's space."""
        shape, prepared = self._prepared.pop(lamp.key, (None, None))
        if shape != lamp.shape:
            del prepared  # Its textures are reused.
            prepared = METHODS[stage.settings.method].prepare(lamp, facing(stage, lamp))
        if stage.device.may_cache:
            self._prepared[lamp.key] = lamp.shape, prepared
        return prepared

    def draw(self, light: Light, stage: Stage) -> Draw:
        return partial(self._add, light, stage)

    def _add(self, light: Light, stage: Stage, total: LightImage, color: Vec3, format: str) -> LightImage:
        for lamp in self.lamps(light, stage):
            shadow = self._shadow(lamp, stage) if lamp.casts_shadow else None
            total = add_light(lamp, shadow, stage, total, color, format)
        return total

    def _shadow(self, lamp: Light, stage: Stage) -> Texture:
        lit, is_costly = facing(stage, lamp), bool(lamp.environment or lamp.emitter)
        if self._shadows is None or not is_costly:
            return METHODS[stage.settings.method].shade(self.prepared(lamp, stage), lamp, lit)
        last, age = self._shadows.get(lamp.key, (None, 0))
        if last and age < ORBIT_FRAMES and last.is_near(stage.gbuffer.view, stage.receivers):
            self._shadows[lamp.key] = last, age + 1
            return last.add_to(stage.device, LightImage(), lit.gbuffer).textures[0]
        shadow = METHODS[stage.settings.method].shade(self.prepared(lamp, stage), lamp, lit)
        self._shadows[lamp.key] = History.of(LightImage((shadow,)), lit.gbuffer), 1
        return shadow
