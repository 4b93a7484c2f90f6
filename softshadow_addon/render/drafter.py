"""Draws a light's draft: its shadow from the method's maps, at the draft's resolution."""

from functools import partial
from typing import Any

from ..gfx.emitters import fitted_lamps
from ..methods import METHODS
from ..methods.base import Stage
from ..scene.snapshot import Light, LightKey, Vec3
from .light_cache import Draw
from .light_images import LightImage
from .lighting import add_light, facing


class Drafter:
    """It keeps each lamp's maps until the lamp's shape changes. Drop it when they all are stale."""

    def __init__(self) -> None:
        self._prepared: dict[LightKey, tuple[Light, Any]] = {}  # Each holds a lamp's shape and the method's data.
        self._fitted: dict[LightKey, tuple[Light, list[Light]]] = {}

    def keep_only(self, keys: set[LightKey]) -> None:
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
        shade = METHODS[stage.settings.method].shade
        for lamp in self.lamps(light, stage):
            shadow = shade(self.prepared(lamp, stage), lamp, facing(stage, lamp)) if lamp.casts_shadow else None
            total = add_light(lamp, shadow, stage, False, total, color, format)
        return total
