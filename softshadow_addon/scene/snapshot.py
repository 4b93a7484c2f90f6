"""Plain data that describes a scene. Nothing here refers to Blender, so undo cannot invalidate it.

Positions are relative to `Snapshot.origin`, which keeps float32 precise far from the world's origin.
Classes that hold arrays compare by identity: the reader hands out the same object until it changes.
"""

import math
from dataclasses import dataclass, field, replace
from enum import IntEnum, IntFlag
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Vec3 = tuple[float, float, float]
Rect = tuple[int, int, int, int]  # left, bottom, width, height

LUMINANCE = np.array([0.2126, 0.7152, 0.0722])  # Rec. 709


def vec3(values: Any) -> Vec3:
    return float(values[0]), float(values[1]), float(values[2])


@dataclass(frozen=True, eq=False)
class Mesh:
    positions: Array  # (vertices, 3) float32
    normals: Array  # (vertices, 3) float32; zero where the face's own normal applies
    uv: Array | None  # (vertices, 2) float32; only read for cut-outs
    parts: dict[int, Array]  # material slot -> (triangles, 3) int32
    digest: bytes  # of the content, so that equal meshes share one upload

    @cached_property
    def bounds(self) -> Array:
        """(2, 3): the lowest and the highest corner."""
        columns = np.ascontiguousarray(self.positions.T)
        return np.array([columns.min(1), columns.max(1)], np.float64)

    @property
    def triangle_count(self) -> int:
        return sum(len(part) for part in self.parts.values())


@dataclass(frozen=True, eq=False)
class Cutout:
    """One channel of an image, and how a mesh's UVs address it."""

    values: Array  # (height, width) float32, bottom row first
    transform: Array  # (2, 3): uv -> image
    uv_map: str  # empty for the mesh's render UV map
    extension: str  # REPEAT, EXTEND, CLIP or MIRROR
    smooth: bool


@dataclass(frozen=True)
class Opacity:
    """constant + factor * the cut-out's value."""

    constant: float = 1.0
    factor: float = 0.0
    cutout: Cutout | None = None

    @property
    def solid(self) -> bool:
        return self.cutout is None and self.constant >= 1

    @property
    def clear(self) -> bool:
        return self.cutout is None and self.constant <= 0


@dataclass(frozen=True)
class Surface:
    color: Vec3 = (0.8, 0.8, 0.8)
    to_camera: Opacity = Opacity()
    to_shadow: Opacity = Opacity()
    omitted: tuple[str, ...] = ()


class Flag(IntFlag):
    """The same numbers stand in glsl/lib/instance_lib.glsl."""

    SEEN = 1
    CASTS = 2
    HOLDOUT = 4
    EDITED = 8
    CATCHER = 16


@dataclass(frozen=True)
class Model:
    """A mesh with its materials."""

    mesh: Mesh
    surfaces: tuple[Surface, ...]

    def surface(self, slot: int) -> Surface:
        return self.surfaces[min(slot, len(self.surfaces) - 1)]


@dataclass(frozen=True, eq=False)
class Geometry:
    """Every instance of every mesh, one row each."""

    models: tuple[Model, ...]
    model: Array  # (n,) index into `models`
    matrix: Array  # (n, 3, 4) float64
    flags: Array  # (n,) Flag
    source: Array  # (n,) session_uid of the object that is drawn
    owner: Array  # (n,) session_uid of its instancer, or of itself: what a click selects


@dataclass(frozen=True)
class Links:
    """A light-linking or shadow-linking collection, as session_uids of objects."""

    included: frozenset[int]
    excluded: frozenset[int]

    def admits(self, source: Array, owner: Array) -> Array:
        included, excluded = list(self.included), list(self.excluded)
        # As in Cycles, an instance follows its instancer unless the collection names its own object.
        decides = np.where(np.isin(source, included + excluded), source, owner)
        return np.isin(decides, included) if included else ~np.isin(decides, excluded)


@dataclass(frozen=True, eq=False)
class Sun:
    """A disc in the sky that is too small for the map's texels."""

    direction: Array  # (3,) to it, in the map's space
    half_angle: float
    power: Array  # (3,) radiance times solid angle
    rest: Array  # the map without it


@dataclass(frozen=True, eq=False)
class Environment:
    """The world's radiance, before its rotation and strength."""

    radiance: Array  # (height, 2 * height, 3) float32, equirectangular, bottom row first; finite and not negative
    sun: Sun | None = None  # `radiance` holds it too, in one texel
    derived: dict[Any, Any] = field(default_factory=dict)  # fits and tables, which live as long as the map


class Kind(IntEnum):
    """The same numbers stand in glsl/lib/light_lib.glsl."""

    RECTANGLE = 0
    ELLIPSE = 1
    POINT = 2  # and spot
    SUN = 3
    WORLD = 4


@dataclass(frozen=True)
class Light:
    name: str
    kind: Kind
    color: Vec3  # times power: watts, a sun's W/m², or the world's strength
    position: Vec3 = (0.0, 0.0, 0.0)
    axis_u: Vec3 = (1.0, 0.0, 0.0)  # unit; for the world, where the map's X axis points
    axis_v: Vec3 = (0.0, 1.0, 0.0)
    direction: Vec3 = (0.0, 0.0, -1.0)  # in which it shines; for the world, the map's -Z axis
    half_size: tuple[float, float] = (0.0, 0.0)  # a point lamp's radius; the tangent of a sun's half angle
    spread: float = math.pi
    cone: float = math.tau  # a spot's full angle
    blend: float = 0.0
    cone_scale: Vec3 = (1.0, 1.0, 1.0)
    sphere: bool = False  # a point lamp without Soft Falloff
    casts_shadow: bool = True
    receivers: Links | None = None
    blockers: Links | None = None
    environment: Environment | None = None
    is_portal: bool = False  # It gives no light, and only says where the world's comes in.
    copy: int = 0  # tells the instances of one light object apart

    @property
    def key(self) -> tuple[str, int, bool]:
        """Stays the same while the light is edited."""
        return self.name, self.copy, self.kind == Kind.WORLD

    @cached_property
    def shape(self) -> "Light":
        """All that its shadow depends on."""
        return replace(self, color=(1.0, 1.0, 1.0))

    @property
    def is_area(self) -> bool:
        return self.kind in (Kind.RECTANGLE, Kind.ELLIPSE)

    @property
    def is_distant(self) -> bool:
        return self.kind in (Kind.SUN, Kind.WORLD)

    @property
    def luminance(self) -> float:
        return float(LUMINANCE @ self.color)


@dataclass(frozen=True, order=True)
class Note:
    """Something that the preview leaves out or cannot read."""

    subject: str  # an object's name, or the world's
    text: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}"


@dataclass(frozen=True)
class Snapshot:
    origin: Vec3
    geometry: Geometry
    lights: tuple[Light, ...]
    notes: tuple[Note, ...] = ()
    portals: tuple[Light, ...] = ()

    def without_negative_lights(self) -> "Snapshot":
        """A shadow is a share of the light, which only means something for lights that add."""
        return replace(self, lights=tuple(light for light in self.lights if light.luminance > 0))

    @property
    def world(self) -> Light | None:
        return next((light for light in self.lights if light.environment), None)

    def light_named(self, name: str | None) -> Light | None:
        """That light, or else the first."""
        return next((light for light in self.lights if light.name == name), self.lights[0] if self.lights else None)


@dataclass(frozen=True, eq=False)
class View:
    to_view: Array  # (4, 4), from Blender's world space
    projection: Array  # (4, 4)
    size: tuple[int, int]
    window: Rect | None = None  # the tile that is drawn, if not all of it is

    @property
    def part(self) -> Rect:
        return self.window or (0, 0, *self.size)

    def cropped(self, rect: Rect) -> "View":
        """A view of these pixels alone. They may reach past its edge."""
        corner, size = np.array(rect[:2]), rect[2:]
        crop = np.diag([*np.divide(self.size, size), 1, 1])
        crop[:2, 3] = (np.array(self.size) - 2 * corner) / size - 1
        return View(self.to_view, crop @ self.projection, size)

    def coarser(self, factor: int) -> "View":
        """With one pixel for each square of `factor`, counted from the lower left."""
        width, height = (math.ceil(side / factor) for side in self.size)
        return replace(self.cropped((0, 0, width * factor, height * factor)), size=(width, height))

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Equal for views that see the same."""
        return self.size, self.window, self.to_view.tobytes(), self.projection.tobytes()

    def relative_to(self, origin: Vec3) -> "View":
        shift = np.eye(4)
        shift[:3, 3] = origin
        return replace(self, to_view=self.to_view @ shift)

    @cached_property
    def to_clip(self) -> Array:
        return self.projection @ self.to_view

    @cached_property
    def eye(self) -> Array:
        """Homogeneous: the camera's position, or the direction to it in an orthographic view."""
        return np.linalg.inv(self.to_view)[:, 2 if self.projection[3, 3] else 3]

    @cached_property
    def pixel_size(self) -> Array:
        """(4,): its dot product with (P, 1) is the width of one pixel at P."""
        return self.to_clip[3] * 2 / (self.projection[0, 0] * self.size[0])
