"""What the preview tries out on a scene's lights besides its faders: solo, mute, and the power of a running tool."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...edits import faders, references
from ...scene import mixing
from ...scene.emitters import WHITE
from ...scene.snapshot import Channel, Snapshot, Vec3, vec3

Key = int | str  # It is a light's session_uid, which follows a new name, or else the id of one that is no object.


@dataclass
class Trial:
    solo: Key | None = None
    muted: set[Key] = field(default_factory=set)
    factors: dict[str, float] = field(default_factory=dict)  # A running tool multiplies the lights with these ids.


_trials: dict[int, Trial] = {}  # The key is a scene's session_uid.


def trial_of(scene: Any) -> Trial:
    return _trials.setdefault(scene.session_uid, Trial())


def forget() -> None:
    _trials.clear()


def key_of(light: str) -> Key:
    return next((int(obj.session_uid) for obj in bpy.data.objects if obj.name_full == light), light)


def gains_of(scene: Any, snapshot: Snapshot) -> dict[Channel, Vec3]:
    """Returns the gains of those of a snapshot's channels that the preview does not show as they are in the file."""
    trial, mix = trial_of(scene), faders.mix_of(scene)
    if not mix and trial == Trial():
        return {}
    channels = mixing.channels_of(snapshot)
    gains, ids = mix.gains(channels), {each.id for each in channels}
    for channel in (each for each in channels if each.id in trial.factors):
        gains[channel] = vec3(np.multiply(gains.get(channel, WHITE), trial.factors[channel.id]))
    solo = _ids({trial.solo}) & ids if trial.solo is not None else set()
    dark = ids - solo if solo else _ids(trial.muted)
    return gains | {each: mixing.BLACK for each in channels if each.id in dark}


def differs_from_file(scene: Any, gains: mixing.Gains) -> bool:
    """Tells if a preview with these gains shows a trial. A running tool's does not count, as it is written at once."""
    return bool(gains) and not trial_of(scene).factors


def _ids(keys: set[Key]) -> set[str]:
    objects = references.objects_by_uid([key for key in keys if isinstance(key, int)])
    return {key for key in keys if isinstance(key, str)} | {obj.name_full for obj in objects.values()}
