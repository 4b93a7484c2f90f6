"""Reads the looks of stored format 3.

Each has `lights`, with a pointer `object` and a JSON `state`, and may have `world` and `world_state`. They hold the
values of a lamp's and the world's outermost nodes by name, and a mesh's emission as a list in the order of its slots.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..edits import references
from ..edits.editor import Editor, plain
from ..scene import emission
from ..scene.lighting import materials_of, uses
from ..scene.nodes import link_into
from .state import MaterialState, ObjectState, State, Value
from .values import feed_of

REORDERED = "the order of its materials, and so its emission,"  # Using such a look names this as having changed.


def state_of(editor: Editor, entry: dict[str, Any]) -> State:
    states: dict[Any, ObjectState] = {}
    gone = []
    for light in entry["lights"]:
        obj, state = light.get("object"), json.loads(light["state"])
        settings = {name: plain(value) for name, value in state["object"].items()}
        if obj is None or not obj.users_collection:  # The look's own pointer may be all that keeps it.
            gone.append(ObjectState(references.to_nothing(obj.name if obj else "a deleted light"), settings))
            continue
        lamp = [*_settings((), {"type": state["lamp"]["type"], **state["lamp"]})] if "lamp" in state else None
        states[obj] = replace(
            states.get(obj, ObjectState(references.refer(editor, obj))),
            settings=settings,
            lamp=lamp and [*lamp, *_nodes(state["nodes"], obj.data)],
        )
        found = {} if lamp else _emission(editor, obj, state["emission"])
        if found is None:
            states[obj] = replace(states[obj], surroundings={REORDERED: "before"})
        for source, materials in (found or {}).items():
            states[source] = replace(
                states.get(source, ObjectState(references.refer(editor, source))), materials=materials
            )
    # What that format could not hold is not newer than the look.
    for use in uses(editor.scene, editor.layer):
        is_beyond = use.owner != use.source or not set(use.materials) <= set(materials_of(use.source))
        for obj in {use.owner, use.source}.difference(states) if is_beyond else ():
            states[obj] = ObjectState(references.refer(editor, obj))
    world = json.loads(entry.get("world_state", '{"world": {}}'))
    values = [*_settings((), world["world"]), *(_nodes(world["nodes"], entry["world"]) if entry.get("world") else ())]
    return State([*states.values(), *gone], values)


def _settings(path: tuple[str, ...], settings: dict[str, Any]) -> Iterator[Value]:
    return (Value(path, "setting", name, plain(value)) for name, value in settings.items())


def _nodes(nodes: dict[str, Any], block: Any) -> Iterator[Value]:
    """That format holds no links and nothing inside groups, so there the present ones and their Mixer nodes count."""
    for name, node in nodes.items():
        yield from _settings((name,), node["settings"])
        present = block.node_tree.nodes.get(name) if block.node_tree else None
        feeds = {each.identifier: feed_of(each) for each in present.inputs} if present else {}
        for key, value in node["sockets"].items():
            is_output, identifier = key.split(" ", 1)
            if is_output != "True" and feeds.get(identifier):
                yield Value((name,), "link", identifier, feeds[identifier])
            else:
                yield Value((name,), "output" if is_output == "True" else "input", identifier, plain(value))
    for shader in emission.emissions(block):
        for socket in shader.inputs if shader.groups else ():
            yield Value(shader.path, "link", socket.identifier, feed_of(socket))
            yield from (_factor(mixer, shader.groups, None) for mixer in _mixers(socket))


def _emission(editor: Editor, obj: Any, saved: list[Any]) -> dict[Any, list[MaterialState]] | None:
    """Returns the materials' states by object, or None if the list no longer fits the slots."""
    sources = [obj] if obj.material_slots or not obj.instance_collection else obj.instance_collection.all_objects
    slots = [
        (source, material, node, groups)
        for source in sources
        for material in materials_of(source)
        if source == obj or emission.emissions(material)
        for node, groups in _shaders(material.node_tree)
    ]
    if len(saved) != 2 * len(slots) or _is_reordered([each[2] for each in slots], saved):
        return None
    found: dict[Any, dict[Any, list[Value]]] = {}
    for (source, material, node, groups), *pair in zip(slots, saved[::2], saved[1::2], strict=True):
        own = found.setdefault(source, {}).setdefault(material, [])
        for socket, value in zip(emission.sockets_of(node), pair, strict=True):
            own += _of_socket(socket, groups, plain(value))
    return {
        source: [MaterialState(references.marked(editor, x), x.name, values) for x, values in own.items()]
        for source, own in found.items()
    }


def _shaders(tree: Any, groups: tuple[Any, ...] = ()) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Yields the shaders that can emit, in that format's order."""
    for node in tree.nodes if tree else ():
        if node.type == "GROUP":
            yield from _shaders(node.node_tree, (*groups, node))
        elif emission.sockets_of(node) and node.outputs[0].is_linked:
            yield node, groups


def _is_reordered(nodes: list[Any], saved: list[Any]) -> bool:
    """Tells if the list would put out one shader and light a dark one, and their colours do not vouch for its order."""
    colors, strengths = zip(*map(emission.sockets_of, nodes), strict=True) if nodes else ((), ())
    pairs = {(x.is_linked or x.default_value != 0, value != 0) for x, value in zip(strengths, saved[1::2], strict=True)}
    now = [None if each.is_linked else plain(each.default_value) for each in colors]
    return {(True, False), (False, True)} <= pairs and not (now == list(map(plain, saved[::2])) and len(set(now)) > 1)


def _mixers(socket: Any) -> list[Any]:
    """Returns the Mixer nodes before an input, the newest first. That release added one for each Apply."""
    link = link_into(socket)
    return [link.from_node, *_mixers(link.from_node.inputs[0])] if link and emission.is_mixer(link.from_node) else []


def _factor(mixer: Any, groups: tuple[Any, ...], value: Any) -> Value:
    """Without a value, the Mixer node's present factor counts."""
    socket = mixer.inputs[1]
    value = plain(socket.default_value) if value is None else value
    return Value(emission.path_of(mixer, groups), "input", socket.identifier, value)


def _of_socket(socket: Any, groups: tuple[Any, ...], value: Any) -> list[Value]:
    """For a linked input the value is that of its newest Mixer node, or None if it had none."""
    path, mixers = emission.path_of(socket.node, groups), _mixers(socket)
    if not socket.is_linked and value is not None:
        return [Value(path, "input", socket.identifier, value)]
    known = [Value(path, "link", socket.identifier, feed_of(socket))]
    if value is None or not mixers:
        return known
    at = next((index for index, each in enumerate(mixers) if plain(each.inputs[1].default_value) == value), 0)
    return [*known, _factor(mixers[at], groups, value), *(_factor(each, groups, None) for each in mixers[at + 1 :])]
