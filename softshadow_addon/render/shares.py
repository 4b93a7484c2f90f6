"""The film's shares: which lights have one together, and for how long each stays right. It knows nothing of the GPU."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..scene.snapshot import Light, LightKey, Vec3, vec3
from .light_images import WHITE, Term

LEAST_CHANNEL = 1 / 64  # A lamp is traced with this much of its brightest channel in each, so that it can take any hue.
OUTGROWN = 2.0  # A share is traced again once it is scaled by more than this, as its clamps and its noise have changed.


@dataclass(frozen=True, eq=False)
class Share:
    """Some lights' part of the picture, with their bounce light and their reflections."""

    lights: tuple[Light, ...]  # They have the colours that they were traced with.
    term: Term
    paths: int  # A pixel has had this many.

    @property
    def keys(self) -> frozenset[LightKey]:
        return frozenset(light.key for light in self.lights)

    def gain(self, now: Mapping[LightKey, Light]) -> Vec3 | None:
        """Returns the colour that makes it right for the lights as they are now, or None if there is none."""
        lights = [now.get(light.key) for light in self.lights]
        if not lights or lights == list(self.lights):
            return WHITE
        if not all(new and new.shape == old.shape for new, old in zip(lights, self.lights, strict=True)):
            return None
        old, new = (np.array([x.color for x in each if x]) for each in (self.lights, lights))
        gain = (new * old).sum(0) / np.maximum((old * old).sum(0), 1e-300)
        return vec3(gain) if np.allclose(new, old * gain, rtol=1e-4, atol=0) else None


def is_outgrown(gain: Vec3) -> bool:
    return any(gain) and not 1 / OUTGROWN <= max(gain) <= OUTGROWN


def group_lights(
    exposures: Mapping[Light, float], slots: int, favoured: Collection[str], apart: Collection[str]
) -> list[tuple[Light, ...]]:
    """Splits the lights into at most `slots` groups, and one more if any is negative. The `favoured` ids get one of
    their own first, then those that are `apart` already, and then the strongest. The rest share the last."""
    by_id: dict[str, list[Light]] = {}
    for light in exposures:
        if light.luminance >= 0:
            by_id.setdefault(light.id, []).append(light)
    ids = sorted(by_id, key=lambda x: (x not in favoured, x not in apart, -sum(exposures[y] for y in by_id[x]), x))
    groups = [tuple(by_id[each]) for each in ids[: slots - 1]]
    groups.append(tuple(light for each in ids[slots - 1 :] for light in by_id[each]))
    groups.append(tuple(light for light in exposures if light.luminance < 0))
    return [group for group in groups if group]


def as_traced(group: Sequence[Light]) -> tuple[Light, ...]:
    """A mesh's colour is in its materials, so only a lamp or a world can be traced with another."""
    if len(group) != 1 or (light := group[0]).emitter or min(light.color) < 0:
        return tuple(group)
    return (replace(light, color=vec3(np.maximum(light.color, LEAST_CHANNEL * max(light.color)))),)
