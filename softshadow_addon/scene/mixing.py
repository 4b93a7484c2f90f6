"""A trial of other powers and colours for the lights, which changes a snapshot and never the file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from . import working_space
from .emitters import OTHERS, WHITE
from .snapshot import Channel, Light, Snapshot, Vec3, vec3

BLACK = (0.0, 0.0, 0.0)
NEUTRAL_KELVIN = 6500.0
_WAVELENGTHS = np.array([610e-9, 549e-9, 465e-9])  # Red, green and blue are about these, in metres.
_SECOND_RADIATION_CONSTANT = 1.4388e-2

Gains = Mapping[Channel, Vec3]  # They multiply the lights on these channels.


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
        weights, warmth = working_space.luminance_weights(), 1 + (neutral / own - 1) @ working_space.from_rec709()
        return vec3(2**self.stops * warmth * (weights.sum() / (weights * warmth).sum()) * self.color)


@dataclass(frozen=True)
class Mix:
    """Lights are known by their ids, and light groups by their names."""

    faders: Mapping[str, Fader] = field(default_factory=dict)
    group_stops: Mapping[str, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.faders or self.group_stops)

    def gains(self, channels: Iterable[Channel]) -> dict[Channel, Vec3]:
        """Returns the gains of those of the channels that are not as in the file."""
        found = {}
        for channel in channels if self else ():
            fader, stops = self.faders.get(channel.id), self.group_stops.get(channel.group, 0.0)
            if (fader or stops) and not np.allclose(gain := np.multiply((fader or Fader()).gain, 2**stops), 1):
                found[channel] = vec3(gain)
        return found

    def with_fader(self, light: str, fader: Fader) -> "Mix":
        """A fader at rest is no part of a mix."""
        return replace(self, faders={k: x for k, x in {**self.faders, light: fader}.items() if x != Fader()})

    def with_group(self, group: str, stops: float) -> "Mix":
        return replace(self, group_stops={k: x for k, x in {**self.group_stops, group: stops}.items() if x})


def channels_of(snapshot: Snapshot) -> set[Channel]:
    return {each.channel for each in (*snapshot.lights, *snapshot.emissive, snapshot.backdrop) if each}


def mixed(snapshot: Snapshot, gains: Gains) -> Snapshot:
    """A light whose gain is zero stays in the snapshot, so that the renderer keeps its image."""
    if not gains:
        return snapshot

    def faded(light: Light) -> Light:
        gain = gains.get(light.channel)
        return replace(light, color=vec3(np.multiply(light.color, gain))) if gain else light

    glows = tuple((each.placement, gains[each.channel]) for each in snapshot.emissive if each.channel in gains)
    lights, sky = tuple(map(faded, snapshot.lights)), snapshot.backdrop and faded(snapshot.backdrop)
    return replace(snapshot, lights=lights, backdrop=sky, glows=glows)


def by_object(gains: Gains, snapshot: Snapshot) -> dict[Channel, Vec3]:
    """Gives each of the faint emissive objects that share a channel its gain under its own name."""
    pooled = (each for each in snapshot.emissive if each.channel.id == OTHERS and each.channel in gains)
    own = {channel: gain for channel, gain in gains.items() if channel.id != OTHERS}
    return own | {Channel(each.owner, each.channel.group): gains[each.channel] for each in pooled}
