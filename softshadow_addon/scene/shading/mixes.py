"""A tree of mixed and added shaders, as weighted sums of what each plain shader gives."""

from collections.abc import Callable
from typing import Any

from ..nodes import Source
from . import thin_wall
from .reading import Reading
from .terms import ONE, ZERO, Term, apply
from .translator import Translator

Part = Callable[[Reading], Term]  # It gives one quantity of one plain shader.


class Shaders:
    def __init__(self, translator: Translator, root: Source) -> None:
        self.translator, self._root = translator, root

    def sum(self, ray: str, part: Part) -> Term:
        """Over the shaders, by their weights."""
        self.translator.ray, known = ray, dict[Any, Term]()

        def of(source: Source) -> Term:
            if source.node and (key := (source.node, source.output, source.groups)) not in known:
                known[key] = self._sum(source, part, of)
            return known[key] if source.node else ZERO

        return of(self._root)

    def weighted(self, ray: str) -> list[tuple[Reading, Term]]:
        """Lists the plain shaders, each with its weight."""
        found: dict[Any, Reading] = {}

        def key(read: Reading) -> Any:
            return read.source.node, read.source.groups

        def note(read: Reading) -> Term:
            found[key(read)] = read
            return ZERO

        self.sum(ray, note)
        return [(read, self.sum(ray, lambda x, own=own: ONE if key(x) == own else ZERO)) for own, read in found.items()]  # type: ignore[misc]

    def _only_branch(self, mix: Source) -> Source | None:
        if mix.node.inputs[0].is_linked and mix.input(0).type != "LIGHT_PATH":
            return None
        share = apply("saturate", Reading(self.translator, mix)(0))
        return mix.input(1 + share.equals(1)) if share.equals(0) or share.equals(1) else None

    def _sum(self, source: Source, part: Part, of: Callable[[Source], Term]) -> Term:
        read = Reading(self.translator, source)
        if source.type == "ADD_SHADER":
            return apply("add", of(source.input(0)), of(source.input(1)))
        if source.type != "MIX_SHADER":
            return part(read)
        if only := self._only_branch(source):
            return of(only)
        first, second = of(source.input(1)), of(source.input(2))
        return first if first is second else apply("mix", apply("saturate", read(0)), first, second)


def alpha_of(read: Reading) -> Term:
    alpha = apply("saturate", read("Alpha")) if read.source.type == "BSDF_PRINCIPLED" else ONE
    return ONE if alpha.equals(1) else alpha


def transparency_of(read: Reading) -> Term:
    if read.source.type == "BSDF_TRANSPARENT":
        return apply("maximum", read("Color"), ZERO)
    alpha = alpha_of(read)
    return apply("add", apply("subtract", ONE, alpha), apply("multiply", alpha, thin_wall.transparency(read)))


def emission_of(read: Reading) -> Term:
    source = read.source
    if source.kind != "SHADER":  # A colour that is plugged into a shader's socket is emission.
        return read.context.output(source)
    if source.type not in ("EMISSION", "BSDF_PRINCIPLED", "BACKGROUND"):
        return ZERO
    prefix = "Emission " * (source.type == "BSDF_PRINCIPLED")
    if source.input(f"{prefix}Strength").number() == 0 or (color := read(f"{prefix}Color")).equals(0):
        return ZERO
    return apply("multiply", apply("multiply", color, read(f"{prefix}Strength")), alpha_of(read))
