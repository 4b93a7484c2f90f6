"""Node trees as plain data. Every value is three numbers, and a plain number is the same three times.

An operation is a function of glsl/nodes. Numbers are data and not code, so dragging one compiles nothing.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

Vec3 = tuple[float, float, float]
Texels = tuple[tuple[float, ...], ...]  # Each texel is four numbers.

VALUE, LITERAL = "value", "literal"


@dataclass(frozen=True, eq=False)
class ImageTexture:
    name: str
    texels: NDArray[Any]  # (height, width, 4) float16, bottom row first
    is_encoded: bool = False  # It is in sRGB, which Cycles decodes after it has interpolated.


@dataclass(frozen=True)
class Step:
    operation: str
    arguments: tuple[int, ...] = ()  # earlier steps; for a LITERAL, the integer itself
    at: int | None = None  # where its texels start


@dataclass(frozen=True)
class Shape:
    """Graphs of one shape share their shaders."""

    steps: tuple[Step, ...]
    outputs: tuple[int, ...]


@dataclass(frozen=True)
class Graph:
    shape: Shape
    texels: Texels
    images: tuple[tuple[int, ImageTexture], ...] = ()  # each with the texel that gets its place in the atlas

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """A draw call looks its graph up."""
        return hash((self.shape, self.texels, self.images))

    def constant(self, output: int = 0) -> Vec3 | None:
        step = self.shape.steps[self.shape.outputs[output]]
        if step.operation != VALUE or step.at is None:
            return None
        x, y, z, _ = self.texels[step.at]
        return x, y, z

    @cached_property
    def follows_camera(self) -> bool:
        return self.uses("to_camera", "to_window")

    def uses(self, *operations: str) -> bool:
        return any(step.operation in operations for step in self.shape.steps)
