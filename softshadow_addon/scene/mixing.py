"""A trial of other powers and colours for the lights, which changes a snapshot and never the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .emitters import WHITE, are_emissive
from .snapshot import LUMINANCE, Geometry, Snapshot, Vec3, vec3

BLACK = (0.0, 0.0, 0.0)
NEUTRAL_KELVIN = 6500.0
_WAVELENGTHS = np.array([610e-9, 549e-9, 465e-9])  # Red, green and blue are about these, in metres.
_SECOND_RADIATION_CONSTANT = 1.4388e-2

Gains = Mapping[str, Vec3]  # They multiply the lights with these ids.


@dataclass(frozen=True)
class Fader:
    """The colour and the temperature are filters, like gels in front of the light."""

    stops: float = 0.0
    color: Vec3 = WHITE
    kelvin: float = NEUTRAL_KELVIN

    @property
    def gain(self) -> Vec3:
        neutral, own = (
            np.expm1(_SECOND_RADIATION_CONSTANT / (_WAVELENGTHS * x)) for x in (NEUTRAL_KELVIN, self.kelvin)
        )
        warmth = neutral / own
        return vec3(2**self.stops * warmth * LUMINANCE.sum() / (LUMINANCE @ warmth) * self.color)


@dataclass
class Mix:
    """Lights are known by their ids, and light groups by their names."""

    faders: dict[str, Fader] = field(default_factory=dict)
    group_stops: dict[str, float] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)  # It has each light's group.
    trial: dict[str, float] = field(default_factory=dict)  # A running tool multiplies these lights' power.
    solo: str | None = None
    muted: set[str] = field(default_factory=set)

    def faded(self) -> dict[str, Vec3]:
        """Returns the gains that Apply would write, which are those without any solo or mute."""
        stops = {light: self.group_stops.get(group, 0.0) for light, group in self.groups.items()}
        lights = {*self.faders, *self.trial, *(light for light in stops if stops[light])}
        found = {}
        for light in lights:
            factor = 2 ** stops.get(light, 0.0) * self.trial.get(light, 1.0)
            found[light] = vec3(np.multiply(self.faders.get(light, Fader()).gain, factor))
        return {light: gain for light, gain in found.items() if not np.allclose(gain, 1)}

    def shown(self, snapshot: Snapshot) -> dict[str, Vec3]:
        """Returns the gains of this snapshot's lights that are not as in the file."""
        ids = {light.id for light in snapshot.lights}
        dark = ids - {self.solo} if self.solo in ids else ids & self.muted
        return {light: gain for light, gain in self.faded().items() if light in ids} | dict.fromkeys(dark, BLACK)


def mixed(snapshot: Snapshot, gains: Gains, glows: Mapping[int, Vec3] | None = None) -> Snapshot:
    """A light whose gain is zero stays in the snapshot, so that the renderer keeps its image.

    The `glows` multiply the emission that is seen on objects, by session_uid. By default they follow the lights.
    """
    if not gains and not glows:
        return snapshot
    lights = [
        replace(light, color=vec3(np.multiply(light.color, gains[light.id]))) if light.id in gains else light
        for light in snapshot.lights
    ]
    sky = snapshot.backdrop
    sky = replace(sky, color=vec3(np.multiply(sky.color, gains[""]))) if sky and "" in gains else sky
    if glows is None:
        glows = {uid: gains[light] for light, uids in owners(snapshot).items() if light in gains for uid in uids}
    return replace(snapshot, lights=tuple(lights), backdrop=sky, glows=tuple(sorted(glows.items())))


def owners(snapshot: Snapshot) -> dict[str, set[int]]:
    """Returns the session_uids of the objects that each emissive light is made of."""
    found: dict[str, set[int]] = {}
    for light in snapshot.lights:
        if light.emitter:
            found.setdefault(light.id, set()).update(snapshot.geometry.owner[light.emitter.instances].tolist())
    return found


def glowing(geometry: Geometry) -> set[int]:
    """Returns the session_uids of all emissive objects, whether or not they give light."""
    return set(geometry.owner[are_emissive(geometry)].tolist())
