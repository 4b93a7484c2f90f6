"""What a look holds. Files store these classes as JSON, so a field's name and meaning never change."""

from dataclasses import dataclass, field
from typing import Any

from ..edits.faders import StoredMix

Numbers = tuple[float, ...]  # A matrix is its rows, one after another.


@dataclass(frozen=True)
class Value:
    """One fact about a lamp, a material or a world, or about one of its nodes."""

    path: tuple[str, ...]  # It is a node's, or empty.
    kind: str  # A "setting", an "input" or an "output" is put back. A "link" or a "content" is only compared.
    name: str  # It is a property's name, or a socket's identifier.
    value: Any


@dataclass(frozen=True)
class MaterialState:
    mark: str  # A copy of the material has the same.
    name: str
    values: list[Value]  # They are those that its emission depends on.


@dataclass(frozen=True)
class Place:
    parent: str | None  # It is a reference.
    parent_inverse: Numbers
    matrix: Numbers  # It is in the world, before the constraints that aim it.
    evaluated: Numbers | None  # It is in the world, after them. A hidden object has none.

    def __post_init__(self) -> None:
        if {len(each) for each in (self.parent_inverse, self.matrix, self.evaluated or self.matrix)} != {16}:
            raise ValueError("A matrix has sixteen numbers")


@dataclass(frozen=True)
class ObjectState:
    """Whatever is None is unknown, and stays as it is."""

    reference: str
    settings: dict[str, Any] = field(default_factory=dict)  # They go by Blender's own property names.
    place: Place | None = None
    is_hidden: bool | None = None  # It is the eye icon.
    surroundings: dict[str, str] = field(default_factory=dict)  # They are only compared. The key says what each is.
    lamp: list[Value] | None = None
    materials: list[MaterialState] | None = None


@dataclass(frozen=True)
class State:
    objects: list[ObjectState]
    world: list[Value]
    is_world_override: bool | None = None
    scene: dict[str, Any] = field(default_factory=dict)
    mix: StoredMix = field(default_factory=StoredMix)  # It was open, and multiplies the rest.

    @property
    def references(self) -> list[str]:
        parents = (each.place.parent for each in self.objects if each.place and each.place.parent)
        return [*(each.reference for each in self.objects), *parents, *self.mix.references]
