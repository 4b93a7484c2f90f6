"""Writes gains into the file's lamps, emissive materials and world."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import Refused
from ..scene import emission
from ..scene.emitters import WHITE
from ..scene.lighting import Use, uses
from ..scene.mixing import Gains
from ..scene.nodes import find_socket, link_into, output_of
from ..scene.snapshot import Channel, Vec3
from ..scene.world import world_of
from .editor import Editor, names_of
from .sharing import Change, Wish, grant


def channels_in(editor: Editor, found: Sequence[Use]) -> set[Channel]:
    world = world_of(editor.scene, editor.layer)
    return {use.channel for use in found} | ({Channel("", world.lightgroup)} if world else set())


def apply_gains(editor: Editor, gains: Gains, found: Sequence[Use] | None = None) -> dict[str, str]:
    """Each light is changed wholly or not at all. It returns the cause for each light's id that it had to leave.

    A caller that has `found` the scene's uses already may hand them over.
    """
    found = uses(editor.scene, editor.layer) if found is None else found
    known = channels_in(editor, found)
    refused = {channel.id: "its emission was not found" for channel in gains if channel not in known}
    while True:
        left = {channel: gain for channel, gain in gains.items() if channel.id not in refused}
        causes: dict[str, str] = _disagreements(found, left)
        wishes: dict[Wish, list[str]] = {}  # Each comes with the ids of the lights that it serves.
        for light, holder, block, gain in _blocks(editor, found, left):
            for change in _changes(block, gain):
                wishes.setdefault(Wish(holder, block, change), []).append(light)
        if not causes:
            causes |= {light: cause for wish, cause in grant(editor, wishes).items() for light in wishes[wish]}
        if not causes:
            return refused
        refused |= causes


def _disagreements(found: Sequence[Use], gains: Gains) -> dict[str, str]:
    """All instances of an object have its one lamp or material, so they can only change alike."""
    by_source: dict[Any, list[Use]] = {}
    for use in found:
        by_source.setdefault(use.source, []).append(use)
    causes: dict[str, str] = {}
    for source, shown in by_source.items():
        by_gain: dict[Vec3, list[Use]] = {}
        for use in shown:
            by_gain.setdefault(gains.get(use.channel, WHITE), []).append(use)
        for gain, alike in by_gain.items() if len(by_gain) > 1 else ():
            others = names_of({use.owner for use in shown} - {use.owner for use in alike})
            cause = f"it shares '{source.name}' with {others}. Fade them alike, or make the instance real"
            causes |= {use.channel.id: cause for use in alike if gain != WHITE}
    return causes


def _blocks(editor: Editor, found: Sequence[Use], gains: Gains) -> Iterator[tuple[str, Any, Any, Vec3]]:
    """Yields a light's id, a holder, the data block that makes its light, and the gain."""
    if (world := world_of(editor.scene, editor.layer)) and (gain := gains.get(Channel("", world.lightgroup))):
        yield "", editor.scene, world, gain
    for use in found:
        if gain := gains.get(use.channel):
            yield from ((use.channel.id, use.source, block, gain) for block in use.materials or [use.source.data])


def _changes(block: Any, gain: Vec3) -> Iterator[Change]:
    """The strength takes the gain's largest part, and the colour the rest, so that it stays at most one."""
    factor = max(gain)
    tint = tuple(each / factor for each in gain) if factor else WHITE
    parts: tuple[Any, ...] = (tint, factor)
    if block.id_type == "LIGHT":
        yield from (Change((), _Scale(name, by)) for name, by in zip(("color", "energy"), parts, strict=True))
    elif output_of(block) is None:
        yield Change((), _Scale("color", gain))
    else:
        for each in emission.emissions(block):
            for socket, by in zip(each.inputs, parts if len(each.inputs) > 1 else [gain], strict=True):
                if not np.allclose(by, 1):
                    yield scaling(socket, each.groups, by)


def scaling(socket: Any, groups: tuple[Any, ...], by: float | tuple[float, ...], must_last: bool = True) -> Change:
    """Returns the change that multiplies what one input of a shader gets."""
    dial, groups = emission.dial_of(socket, groups)
    write = _ScaleSocket(dial.is_output, dial.identifier, by, must_last)
    return Change(emission.path_of(dial.node, groups), write)


@dataclass(frozen=True)
class _Scale:
    name: str
    by: float | tuple[float, ...]
    must_last: bool = True

    def __call__(self, editor: Editor, struct: Any) -> None:
        value = np.array(getattr(struct, self.name))
        value.reshape(-1)[:3] *= self.by  # A colour's alpha stays.
        editor.set(struct, self.name, value.tolist(), must_last=self.must_last)


@dataclass(frozen=True)
class _ScaleSocket:
    is_output: bool
    identifier: str
    by: float | tuple[float, ...]
    must_last: bool

    def __call__(self, editor: Editor, node: Any) -> None:
        socket = find_socket(node.outputs if self.is_output else node.inputs, self.identifier)
        if not self.is_output and (link := link_into(socket)):
            if link.from_socket.type == "SHADER":
                raise Refused(f"a color leaves '{link.from_node.name}' as a shader, with no node that has a strength")
            is_number = socket.type == "VALUE"
            mixer = editor.insert_node(
                socket, "ShaderNodeMath" if is_number else "ShaderNodeVectorMath", emission.MIXER
            )
            mixer.operation, socket = "MULTIPLY", mixer.inputs[1]
            socket.default_value = 1.0 if is_number else WHITE
        _Scale("default_value", self.by, self.must_last)(editor, socket)
