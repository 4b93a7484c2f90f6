"""What the translation of one node may ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ..attributes import Attribute, Rgba
from ..nodes import Source, inputs_of
from ..snapshot import Occlusion
from .surroundings import Surroundings
from .terms import ONE, Term, Unreadable, apply, stepped

# A node tree is translated for these rays. A graph for ANY asks what kind of ray it has when it is run.
CAMERA, SHADOW, EMISSION, ANY = "camera", "shadow", "emission", "any"
DIFFUSE, GLOSSY = "diffuse", "glossy"  # They are reflected once.


class Context(Protocol):
    ray: str
    owner: Any  # the material or the light
    is_lamp: bool
    surroundings: Surroundings
    omitted: set[str]
    asks_for_ray: bool  # A Light Path node was read.
    occlusion: Occlusion | None  # It is None where no rays are cast for nodes.

    def read(self, source: Source, socket: Any, default: Callable[[], Term] | None = None) -> Term: ...

    def output(self, feed: Source) -> Term: ...

    def layer(self, name: str) -> Term: ...

    def attribute(self, attribute: Attribute) -> Rgba | int: ...


@dataclass(frozen=True)
class Reading:
    """One output of one node."""

    context: Context
    source: Source

    @property
    def node(self) -> Any:
        return self.source.node

    @property
    def output(self) -> str:
        """Blender 5 spells Fac out."""
        return "Fac" if self.source.output == "Factor" else self.source.output

    def __call__(self, name: str | int, default: Callable[[], Term] | None = None) -> Term:
        """An input, among those that the node shows. `default` is what it means when nothing feeds it."""
        sockets = inputs_of(self.node)
        socket = sockets[name] if isinstance(name, int) else next(each for each in sockets if each.name == name)
        return self.context.read(self.source, socket, default)

    def optional(self, name: str, absent: Term) -> Term:
        """An input that not every Blender or every mode of the node has."""
        return self(name) if any(each.enabled and each.name == name for each in self.node.inputs) else absent

    def all(self) -> list[Term]:
        return [self.context.read(self.source, each) for each in inputs_of(self.node)]

    def choose(self, **outputs: Callable[[], Term]) -> Term:
        """Builds the output that is read. The keys are outputs' names, with underscores for spaces."""
        if (make := outputs.get(self.output.replace(" ", "_"))) is None:
            raise Unreadable(f"{self.node.bl_label} > {self.output}")
        return make()

    def normal(self) -> Term:
        """The smooth normal, on the side that is looked at."""
        if self.context.ray == ANY:
            return apply("point_smooth_normal")
        return apply("point_normal", self.context.layer(":normal"))

    def slopes(self, term: Term, share: Term = ONE) -> tuple[Term, Term]:
        """Returns how a value changes over its point's two steps along the surface. A ray measures over that `share`
        of them."""
        if self.context.ray == CAMERA:
            return apply("screen_dx", term), apply("screen_dy", term)
        dx, dy = (apply("subtract", stepped(term, axis, share), term) for axis in ("dx", "dy"))
        return (dx, dy) if share is ONE else (apply("divide", dx, share), apply("divide", dy, share))

    def bumped(self, height: Term, distance: Term, strength: Term, normal: Term, width: Term = ONE) -> Term:
        if self.context.ray not in (CAMERA, ANY) or height.value is not None:
            return normal
        return apply("point_bump", *self.slopes(height, width), distance, strength, normal)

    def uv(self, name: str = "") -> Term:
        return self.context.layer(f":uv:{name}")

    def generated(self) -> Term:
        return apply("point_local") if self.context.is_lamp else self.context.layer(":generated")
