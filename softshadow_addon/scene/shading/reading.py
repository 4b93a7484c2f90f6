"""What the translation of one node may ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ..images import ImageCache
from ..nodes import Source
from .terms import Term, Unreadable, apply

# The rays that a tree is evaluated for.
CAMERA, SHADOW, EMISSION, BOUNCE = "camera", "shadow", "emission", "bounce"


class Context(Protocol):
    ray: str
    owner: Any  # the material or the light
    is_lamp: bool
    images: ImageCache
    omitted: set[str]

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
        return apply("point_normal", self.context.layer(":normal"))

    def uv(self, name: str = "") -> Term:
        return self.context.layer(f":uv:{name}")

    def generated(self) -> Term:
        return apply("point_local") if self.context.is_lamp else self.context.layer(":generated")
