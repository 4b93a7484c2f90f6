"""Follows a tree's links and turns what they carry into terms."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...constants import MAX_ATTRIBUTES
from .. import attributes
from ..attributes import Attribute, Rgba
from ..nodes import Source, follow
from ..snapshot import Occlusion
from . import converters, hair, inputs, textures
from .reading import ANY, CAMERA, Reading
from .surroundings import Surroundings
from .terms import MOST_STEPS, ZERO, Term, Unreadable, apply, constant, luminance

NODES = converters.NODES | hair.NODES | inputs.NODES | textures.NODES


def is_translated(node: Any) -> bool:
    return node.type in NODES


class Translator:
    """Reads one material or light. A node that it cannot read is listed in `omitted`, and passes on its own colour or
    normal, or else its socket's plain value."""

    def __init__(self, owner: Any, surroundings: Surroundings, lamp: tuple[Any, Any] | None = None) -> None:
        """`lamp` is a light's object and its instancer."""
        self.owner, self.surroundings, self.is_lamp, self._lamp = owner, surroundings, lamp is not None, lamp
        self.attributes: set[int] = set()
        self.ray, self.asks_for_ray = CAMERA, False
        self.layers: list[str] = []
        self.ray_layers: list[str] = []
        self.occlusion: Occlusion | None = None
        self.omitted: set[str] = set()
        self._terms: dict[Any, Term] = {}

    def layer(self, name: str) -> Term:
        """Returns one of the mesh's attributes. A lamp has UVs alone."""
        if self.is_lamp:
            return apply("point_layer", 0) if name.startswith(":uv:") else ZERO
        layers = self.ray_layers if self.ray == ANY else self.layers
        if name not in layers:
            if len(layers) == MAX_ATTRIBUTES:
                raise Unreadable(f"more than {MAX_ATTRIBUTES} UV maps and attributes")
            layers.append(name)
        return apply("point_layer", layers.index(name))

    def attribute(self, attribute: Attribute) -> Rgba | int:
        """Returns a lamp's value, or for a material the attribute's number, as each of its objects has a value."""
        if self._lamp:
            return attributes.of_lamp(attribute, *self._lamp)
        self.attributes.add(number := self.surroundings.number_of(attribute))
        return number

    def read(self, source: Source, socket: Any, default: Callable[[], Term] | None = None) -> Term:
        feed = follow(socket, source.groups)
        if feed.node is None:
            return default() if default and feed.is_unset else _constant(feed)
        try:
            term = self._output(feed)
        except Unreadable as cause:
            self.omitted.add(str(cause))
            if (passed := _passed_on(feed)) is not None:
                term = self.read(feed, passed, default)
                return _as_number(term, feed.kind) if feed.as_number else term
            return default() if default else constant(getattr(socket, "default_value", 0))
        return _as_number(term, feed.kind) if feed.as_number else term

    def output(self, feed: Source) -> Term:
        """Returns black if the output cannot be read."""
        try:
            return self._output(feed)
        except Unreadable as cause:
            self.omitted.add(str(cause))
            return ZERO

    def forget_layers(self, kept: list[str]) -> None:
        """After a translation that turned out to change nothing."""
        self.layers, self._terms = kept, {}

    def _output(self, feed: Source) -> Term:
        if (key := (feed.node, feed.output, feed.groups, self.ray)) not in self._terms:
            if not is_translated(feed.node):
                raise Unreadable(f"the node {feed.node.bl_label}")
            if len(self._terms) > 8 * MOST_STEPS:
                raise Unreadable("too many nodes")
            self._terms[key] = NODES[feed.node.type](Reading(self, feed))
        return self._terms[key]


def _passed_on(feed: Source) -> Any:
    """Returns the input that an unsupported node passes on: its own colour or normal, if that is what it gives."""
    name = {"RGBA": "Color", "VECTOR": "Normal"}.get(feed.kind)
    return next((each for each in feed.node.inputs if each.enabled and each.name == name), None)


def _constant(feed: Source) -> Term:
    if feed.value is None:
        return ZERO
    term = constant(feed.value)
    return (
        _as_number(term, "RGBA" if len(feed.value) == 4 else "VECTOR")
        if feed.as_number and np.ndim(feed.value)
        else term
    )


def _as_number(term: Term, kind: str) -> Term:
    return luminance(term) if kind == "RGBA" else apply("average", term) if kind == "VECTOR" else term
