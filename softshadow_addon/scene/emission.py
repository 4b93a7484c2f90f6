"""Where a lamp's, a material's or a world's nodes set its light.

A node is known by its path: the names of the group nodes that lead to it, and then its own. A path holds in a copy of
the data too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .nodes import Source, find_socket, follow, link_into, output_of

Path = tuple[str, ...]

MIXER, TURN = "Mixer", "Turn"  # The nodes that the tools add have these labels.
_CARRIERS = ("SHADER", "BUNDLE", "CLOSURE")  # A shader may travel through sockets of these types.
_PREFIXES = {"EMISSION": "", "BACKGROUND": "", "BSDF_PRINCIPLED": "Emission "}  # They begin the sockets' names.


def path_of(node: Any, groups: tuple[Any, ...]) -> Path:
    return tuple(each.name for each in (*groups, node))


def is_mixer(node: Any) -> bool:
    """Tells if it is a node that multiplies its first input by a gain, which is its second."""
    return bool(node.label == MIXER and getattr(node, "operation", "") == "MULTIPLY")


def sockets_of(node: Any) -> tuple[Any, ...]:
    """Returns the colour and the strength of a shader that can emit, and nothing for any other node."""
    prefix = _PREFIXES.get(node.type)
    return () if prefix is None else (node.inputs[f"{prefix}Color"], node.inputs[f"{prefix}Strength"])


@dataclass(frozen=True)
class Emission:
    """A shader that emits, or a colour that is linked to a shader's input and so stands for one."""

    inputs: tuple[Any, ...]  # They are the shader's colour and strength, or else that one input.
    groups: tuple[Any, ...]  # These group nodes lead to them.

    @property
    def path(self) -> Path:
        return path_of(self.inputs[0].node, self.groups)


def emissions(block: Any) -> list[Emission]:
    """Returns each that reaches the block's output, and is not plainly black."""
    found = []
    for socket, groups, source in _shader_inputs(block):
        if source.kind not in _CARRIERS:
            found += [Emission((socket,), groups)] * (source.node is not None or bool(source.number()))
        elif sockets := sockets_of(source.node):
            color, strength = follow(sockets[0], source.groups).color(), follow(sockets[1], source.groups).number()
            found += [Emission(sockets, source.groups)] * ((color is None or bool(color.any())) and strength != 0)
    return list(dict.fromkeys(found))


def _shader_inputs(block: Any) -> list[tuple[Any, tuple[Any, ...], Source]]:
    """Returns each input for a shader on the way from the output, with its group nodes and with what feeds it."""
    output = output_of(block) and block.node_tree.get_output_node("CYCLES")
    found: dict[tuple[Any, tuple[Any, ...]], Source] = {}
    pending: list[tuple[Any, tuple[Any, ...]]] = [(output.inputs["Surface"], ())] if output else []
    while pending:
        if (each := pending.pop()) not in found:
            source = found[each] = follow(*each)
            inputs = source.node.inputs if source.kind in _CARRIERS else ()
            pending += [(socket, source.groups) for socket in inputs if socket.type in _CARRIERS]
    return [(*each, source) for each, source in found.items()]


def emission_inputs(block: Any) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Yields each input that the block's emission depends on directly, with the group nodes that lead to it."""
    shining = emissions(block)
    for *_, source in _shader_inputs(block) if shining else ():
        if source.type == "MIX_SHADER":
            yield source.node.inputs[0], source.groups
    yield from ((socket, each.groups) for each in shining for socket in each.inputs)


def feeds(socket: Any, groups: tuple[Any, ...]) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Yields an input and every socket that leads to it, through groups and muted nodes too."""
    seen, pending = set(), [(socket, groups)]
    while pending:
        socket, groups = each = pending.pop()
        if each in seen:
            continue
        seen.add(each)
        yield each
        node = socket.node
        if not socket.is_output:
            pending += [(link.from_socket, groups)] if (link := link_into(socket)) else []
        elif node.type == "GROUP":
            ends = (x for x in (node.node_tree.nodes if node.node_tree else ()) if x.type == "GROUP_OUTPUT")
            twins = (find_socket(end.inputs, socket.identifier) for end in ends)
            pending += [(twin, (*groups, node)) for twin in twins if twin]
        elif node.type == "GROUP_INPUT":
            if groups and (twin := find_socket(groups[-1].inputs, socket.identifier)):
                pending.append((twin, groups[:-1]))
        else:
            pending += [(other, groups) for other in node.inputs]


def dial_of(socket: Any, groups: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
    """Returns the socket that an artist would turn to scale an input, and nothing else with it.

    It is the input itself, or the Value node, group input or Mixer node that feeds it alone. If it is a linked input,
    there is no such number.
    """
    while link := link_into(socket):
        node, output = link.from_node, link.from_socket
        if node.mute or len(output.links) > 1:
            break
        if is_mixer(node):
            return node.inputs[1], groups
        if output.type != socket.type:
            break
        if node.type in ("VALUE", "RGB"):
            return output, groups
        if node.type == "REROUTE" and link_into(node.inputs[0]):
            socket = node.inputs[0]
        elif node.type == "GROUP_INPUT" and groups and _feeds_one(output):
            socket, groups = find_socket(groups[-1].inputs, output.identifier), groups[:-1]
        else:
            break
    return socket, groups


def has_own_value(dial: Any) -> bool:
    """Tells if the socket that `dial_of` returned holds a value, and is not just a linked input."""
    return bool(dial.is_output or not link_into(dial))


def _feeds_one(output: Any) -> bool:
    """A group may have several Group Input nodes."""
    inputs = (node for node in output.id_data.nodes if node.type == "GROUP_INPUT")
    return sum(find_socket(node.outputs, output.identifier).is_linked for node in inputs) == 1
