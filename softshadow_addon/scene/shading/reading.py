"""What the translation of one node may ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ..images import ImageCache
from ..nodes import Source
from ..snapshot import Occlusion
from .terms import Term, Unreadable, apply, stepped

# A node tree is translated for these rays. A graph for ANY asks what kind of ray it has when it is run.
CAMERA, SHADOW, EMISSION, ANY = "camera", "shadow", "emission", "any"


class Context(Protocol):
    ray: str
    owner: Any  # the material or the light
    is_lamp: bool
    images: ImageCache
    omitted: set[str]
    occlusion: Occlusion | None  # It is None where no rays are cast for nodes.

    def read(self, source: Source, socket: Any, default: Callable[[], Term] | None = None) -> Term: ...

    def output(self, feed: Source) -> Term: ...

    def layer(self, name: str) -> Term: ...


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
        sockets = [each for each in self.node.inputs if each.enabled]
        socket = sockets[name] if isinstance(name, int) else next(each for each in sockets if each.name == name)
        return self.context.read(self.source, socket, default)

    def all(self) -> list[Term]:
        return [self.context.read(self.source, each) for each in self.node.inputs if each.enabled]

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

    def slopes(self, term: Term) -> tuple[Term, Term]:
        """Returns how a value changes over the two steps along the surface that its point has."""
        if self.context.ray == CAMERA:
            return apply("screen_dx", term), apply("screen_dy", term)
        return apply("subtract", stepped(term, "dx"), term), apply("subtract", stepped(term, "dy"), term)

    def bumped(self, height: Term, distance: Term, strength: Term, normal: Term) -> Term:
        if self.context.ray not in (CAMERA, ANY) or height.value is not None:
            return normal
        return apply("point_bump", *self.slopes(height), distance, strength, normal)

    def uv(self, name: str = "") -> Term:
        return self.context.layer(f":uv:{name}")

    def generated(self) -> Term:
        return apply("point_local") if self.context.is_lamp else self.context.layer(":generated")
