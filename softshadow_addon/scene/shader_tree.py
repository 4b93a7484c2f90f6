"""A material's, world's or light's nodes as Cycles gets them, with groups, switches, bundles and zones resolved."""

from collections.abc import Iterator
from typing import Any

from . import known
from .nodes import Source, feed_of, upstream, uses_nodes

_LAYOUT = ("NodeFrame", "NodeReroute", "NodeGroupInput", "NodeGroupOutput")


class ShaderTree:
    """Its sources are valid only while it lives."""

    def __init__(self, owner: Any) -> None:
        self._tree = owner.node_tree if uses_nodes(owner) else None
        # A world's groups stay, as its baker must find its last nodes again by their names.
        is_plain = all(_is_plain(x) and (x.type != "GROUP" or owner.id_type == "WORLD") for x in _nodes_of(self._tree))
        self._inlined = None if is_plain or not hasattr(owner, "inline_shader_nodes") else owner.inline_shader_nodes()
        self._tree = self._inlined.node_tree if self._inlined else self._tree

    @property
    def is_inlined(self) -> bool:
        return self._inlined is not None

    @property
    def size(self) -> int:
        """It counts the nodes outside groups."""
        return len(self._tree.nodes) if self._tree else 0

    def output(self, socket: str = "Surface") -> Source | None:
        """Returns what feeds the output, or None if the owner does not use nodes."""
        return feed_of(self._tree, socket) if self._tree else None

    def unknown(self) -> set[str]:
        """Names what reaches the output and is not in known.json."""
        if self._tree is None or not any(map(known.unknown_in, _nodes_of(self._tree))):
            return set()
        output = Source(self._tree.get_output_node("CYCLES"))
        return {text for each in upstream(output) for text in known.unknown_in(each.node)}


def _is_plain(node: Any) -> bool:
    return bool(node.bl_idname.startswith("ShaderNode") or node.bl_idname in _LAYOUT)


def _nodes_of(tree: Any) -> Iterator[Any]:
    """Yields a tree's nodes, and once those of each group within it."""
    trees = [tree] if tree else []
    for each in trees:
        for node in each.nodes:
            yield node
            if node.type == "GROUP" and node.node_tree and node.node_tree not in trees:
                trees.append(node.node_tree)
