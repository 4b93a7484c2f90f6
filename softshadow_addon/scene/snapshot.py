"""Plain data that describes a scene. Nothing here refers to Blender, so undo cannot invalidate it.

Positions are relative to `Snapshot.origin`, which keeps float32 precise far from the world's origin.
Classes that hold arrays compare by identity: the reader hands out the same object until it changes.
"""

import math
from dataclasses import dataclass, field, replace
from enum import IntEnum, IntFlag
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..constants import FIELD_EMISSION, MAX_MEDIA
from .node_graph import Graph, Texels

Array = NDArray[Any]
Vec3 = tuple[float, float, float]
Rect = tuple[int, int, int, int]  # left, bottom, width, height

# The renderer weighs samples and shadows by this in any working space. What is shown goes by working_space.py.
LUMINANCE = np.array(_REC_709 := (0.2126, 0.7152, 0.0722))
GEOMETRY_OFFSET = 0.1  # Cycles' default for the shadow terminator
LEAK = 1e-3  # A mesh counts as closed if its holes make up less than this share of its area.


def vec3(values: Any) -> Vec3:
    return float(values[0]), float(values[1]), float(values[2])


def _bounds(points: Array) -> Array:
    columns = np.ascontiguousarray(points.T)  # numpy reduces along rows many times faster.
    return np.array([columns.min(1), columns.max(1)], np.float64)


def luminance_of(color: Vec3) -> float:
    return _REC_709[0] * color[0] + _REC_709[1] * color[1] + _REC_709[2] * color[2]


@dataclass(frozen=True, eq=False)
class Mesh:
    positions: Array  # (vertices, 3) float32
    normals: Array  # (vertices, 3) float32; zero where the face's own normal applies
    layers: dict[str, Array]  # (vertices, 4) float32: the UV maps and attributes that its materials use
    parts: dict[int, Array]  # material slot -> (triangles, 3) int32
    digest: bytes  # It is a hash of the content, so that equal meshes share one upload.
    _areas: dict[int, float] = field(default_factory=dict, init=False)
    _volumes: dict[int, float] = field(default_factory=dict, init=False)

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest corner, as (2, 3)."""
        return _bounds(self.positions)

    @cached_property
    def octant_bounds(self) -> Array:
        """The bounds (n, 2, 3) of the triangles that start in each octant of its own."""
        triangles, found = np.concatenate(list(self.parts.values())), []
        octant = ((self.positions > self.bounds.mean(0)) @ np.array([1, 2, 4], np.int8))[triangles[:, 0]]
        for each in np.flatnonzero(np.bincount(octant)):
            is_used = np.zeros(len(self.positions), bool)
            is_used[triangles[octant == each]] = True
            found.append(_bounds(self.positions[is_used]))
        return np.array(found, np.float64)

    @cached_property
    def is_smooth(self) -> bool:
        return bool(self.normals.any())

    def area(self, slot: int) -> float:
        if slot not in self._areas:
            a, b, c = self.positions[self.parts[slot]].astype(np.float64).transpose(1, 0, 2)
            self._areas[slot] = float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum()) / 2
        return self._areas[slot]

    def volume(self, slot: int) -> float:
        """Returns the volume that a slot's faces enclose. It is zero if they have a hole, or face inwards."""
        if slot not in self._volumes:
            a, b, c = (self.positions[self.parts[slot]] - self.bounds.mean(0)).transpose(1, 0, 2)
            normals = np.cross(b - a, c - a)
            is_closed = np.linalg.norm(normals.sum(0)) <= LEAK * self.area(slot)
            self._volumes[slot] = max(float((normals * a).sum()) / 6, 0.0) if is_closed else 0.0
        return self._volumes[slot]

    def layer(self, name: str) -> Array:
        if name in self.layers:
            return self.layers[name]
        values = np.zeros((len(self.positions), 4), np.float32)
        values[:, :3] = self.normals * (name == ":normal")
        return values

    @property
    def triangle_count(self) -> int:
        return sum(len(part) for part in self.parts.values())


@dataclass(frozen=True)
class Occlusion:
    """What a material's Ambient Occlusion and Bevel nodes ask of rays. A length of zero means that it has none."""

    distance: float = 0.0
    is_inside: bool = False
    is_local: bool = False
    bevel: float = 0.0


@dataclass(frozen=True)
class Bsdf:
    """How a material scatters light: a weighted sum of closures, whose slots constants.py lists."""

    values: Texels  # They are the slots as the camera sees them, or a plain colour's if it `is_varied`.
    is_varied: bool  # The material's `to_camera` then gives the slots, after its own four outputs.
    mix: Graph  # It gives any ray the emission, the transparency and each closure's weight.
    closures: tuple[Graph, ...]  # Each gives any ray a closure's slots.
    is_specular: tuple[bool, ...]  # A closure that is not has nothing but a diffuse lobe.
    features: frozenset[str] = frozenset()  # They are defines of glsl/bsdf/closure_lib.glsl.
    is_traced: bool = False  # Some of its pixels may need rays for their reflections, or for what is behind them.
    is_sharp: bool = False  # Some may show sharp images.
    absorption: Vec3 = (0.0, 0.0, 0.0)  # Its inside takes this much light per unit of length.
    occlusion: Occlusion = Occlusion()


@dataclass(frozen=True)
class Volume:
    """What fills a closed mesh, or the world."""

    graph: Graph  # It gives the coefficients of scattering, extinction and emission, for each unit of length.
    # The phase function mixes two Henyey-Greenstein lobes. These are their anisotropies and the second's share.
    phase: Vec3 = (0.0, 0.0, 0.0)
    rays: int = -1  # It is there for the rays with these flags.
    layers: tuple[str, ...] = ()  # The graph knows these attributes of the mesh by their place here.

    @cached_property
    def is_even(self) -> bool:
        return all(self.graph.constant(output) is not None for output in range(len(self.graph.shape.outputs)))

    @property
    def emits(self) -> bool:
        return self.graph.constant(FIELD_EMISSION) != (0, 0, 0)


class Falloff(NamedTuple):
    """How the light of a material's emission depends on the ray that finds it."""

    power: int = 0  # Light Falloff multiplies it by this power of the distance,
    smoothing: float = 0.0  # and has this for Smooth.
    sampled: float = 1.0  # It emits this share where Cycles samples it,
    diffuse: float = 1.0  # and this share to a diffuse ray that hits it.
    rays: int = -1  # Its samples light the lobes with these flags. The other lobes' rays must hit it.
    has_highlights: bool = True  # Glossy rays see what its samples do.
    is_weighed: bool = False  # Cycles weighs a hit on it against a sample that emits something else.


@dataclass(frozen=True)
class Material:
    """A material. A graph is None where all that it gives would be zero."""

    color: Vec3 = (0.8, 0.8, 0.8)
    to_camera: Graph | None = None  # what it lets through, its shading normal, its diffuse traits, and its emission
    to_shadow: Graph | None = None  # It gives what a shadow map lets through,
    to_rays: Graph | None = None  # and this what any ray does.
    emission: Graph | None = None
    displacement: Graph | None = None  # It gives an offset in world space.
    layers: tuple[str, ...] = ()  # The graphs know these attributes of the mesh by their place here.
    ray_layers: tuple[str, ...] = ()  # The graphs for rays know these.
    attributes: tuple[int, ...] = ()  # The graphs read the attributes of objects with these numbers.
    casts: bool = True
    is_seen: bool = True
    is_detailed: bool = False  # `to_camera` gives more than what it lets through.
    is_translucent: bool = False
    is_rough_diffuse: bool = False
    is_alpha_blended: bool = False  # It is alpha-blended all over, and not cut out.
    softens_bumps: bool = True
    omitted: tuple[str, ...] = ()
    pass_index: int = 0
    tint_key: int = 0  # Its graphs' emission is multiplied by the snapshot's emission tint with this key.
    falloff: Falloff = Falloff()
    bsdf: Bsdf | None = None  # Only a geometry with `bounces` has one,
    volume: Volume | None = None  # and may have this.

    @property
    def graphs(self) -> list[Graph]:
        return [each for each in (self.to_camera, self.to_shadow, self.emission, self.displacement) if each]

    @property
    def ray_graphs(self) -> list[Graph]:
        return [*filter(None, [self.to_rays]), *([self.bsdf.mix, *self.bsdf.closures] if self.bsdf else [])]

    @cached_property
    def outline(self) -> tuple[object, ...]:
        """It is all that decides how its faces are read, clustered and put into BVHs. Most edits leave it as it is."""
        is_random = any(graph.uses("point_object_random") for graph in self.graphs + self.ray_graphs)
        to_rays = self.to_rays and (self.to_rays.shape, self.to_rays.constant())
        kinds = self.casts, self.is_seen, self.is_glass, bool(self.graphs), bool(self.emission), bool(self.bsdf)
        read = self.layers, self.ray_layers, self.attributes, bool(self.volume), self.is_hair
        return *read, self.falloff, self.omitted, self.displacement, is_random, to_rays, *kinds

    @cached_property
    def follows_camera(self) -> bool:
        return any(graph.follows_camera for graph in self.graphs + self.ray_graphs)

    @property
    def is_glass(self) -> bool:
        return self.bsdf is not None and "GLASS" in self.bsdf.features

    @property
    def is_hair(self) -> bool:
        return self.bsdf is not None and "HAIR" in self.bsdf.features

    @property
    def has_alpha(self) -> bool:
        """The camera sees through some of it."""
        return self.to_camera is not None and self.to_camera.constant() != (0, 0, 0)


class Flag(IntFlag):
    """What an instance is to the camera and to rays."""

    SEEN = 1
    CASTS = 2
    HOLDOUT = 4
    EDITED = 8
    CATCHER = 16
    DIFFUSE = 32  # Diffuse rays see it, so its emission lights the scene.
    GLOSSY = 64  # Reflections show it.
    TRANSMISSION = 128  # It shows through glass.
    FRONT_ONLY = 256  # A light's diffuse light does not shine through translucent surfaces.
    VOLUME = 512  # Its light is scattered by fog.
    AS_LINES = 4096  # A render would see it, but the viewport shows it as lines.
    SCATTERED = DIFFUSE | GLOSSY | TRANSMISSION


@dataclass(frozen=True)
class Model:
    """A mesh with its materials."""

    mesh: Mesh
    materials: tuple[Material, ...]

    def material(self, slot: int) -> Material:
        return self.materials[min(slot, len(self.materials) - 1)]

    @cached_property
    def slots(self) -> tuple[Material, ...]:
        """It has the material in each slot, up to the last that any face has."""
        return tuple(map(self.material, range(max(self.mesh.parts) + 1)))

    @cached_property
    def used(self) -> tuple[Material, ...]:
        return tuple(map(self.material, self.mesh.parts))

    @cached_property
    def has_normal_images(self) -> bool:
        return any(graph.uses("normal_image") for material in self.used for graph in material.graphs)

    @cached_property
    def filled(self) -> list[int]:
        """Lists the slots whose materials have a volume."""
        return [slot for slot in self.mesh.parts if self.material(slot).volume]

    @cached_property
    def follows_camera(self) -> bool:
        return any(material.follows_camera for material in self.used)


@dataclass(frozen=True)
class Bounces:
    """The file's limits on light's paths."""

    total: int = 12
    diffuse: int = 4
    glossy: int = 4
    transmission: int = 12
    clamp: float = 10.0  # It limits indirect light. Zero is no limit.
    clamp_direct: float = 0.0
    reflective_caustics: bool = True
    refractive_caustics: bool = True
    blur: float = 1.0  # It is Cycles' Filter Glossy.


@dataclass(frozen=True, eq=False)
class Geometry:
    """Every instance of every mesh, one row each."""

    models: tuple[Model, ...]
    model: Array  # (n,) index into `models`
    matrix: Array  # (n, 3, 4) float64
    flags: Array  # (n,) Flag
    source: Array  # (n,) session_uid of the object that is drawn
    owner: Array  # (n,) session_uid of its instancer, or of itself: what a click selects
    # (n, 2 + attributes, 4) float32: its colour; its random number, pass index, and geometry and shading offsets; then
    # the value of each attribute of objects that a material reads.
    object_info: Array
    origin: Vec3 = (0.0, 0.0, 0.0)  # the snapshot's
    exposure: float = 1.0  # the film's, which lights have in their colour
    most_layers: int = 1024  # A shadow ray gets through this many alpha-blended faces.
    bounces: Bounces | None = None  # Only a geometry that was read with its materials has them,
    haze: Volume | None = None  # and may have this, which fills the world.

    @cached_property
    def has_normal_images(self) -> bool:
        return any(model.has_normal_images for model in self.models)

    @cached_property
    def filled(self) -> list[tuple[int, int]]:
        """Lists the rows and the slots of the closed meshes that hold a volume, the largest first."""
        found = [
            (-model.mesh.volume(slot) * abs(np.linalg.det(self.matrix[row, :, :3])), int(row), slot)
            for number, model in enumerate(self.models if self.bounces else ())
            for slot in model.filled
            for row in np.flatnonzero(self.model == number)
            if np.isfinite(self.matrix[row]).all()
        ]
        return [(row, slot) for size, row, slot in sorted(found) if size]

    @cached_property
    def volumes(self) -> list[Volume]:
        """Lists those that are drawn: the world's, and then those of the largest meshes."""
        own = (self.models[self.model[row]].material(slot).volume for row, slot in self.filled)
        return list(filter(None, [self.haze, *own]))[: MAX_MEDIA * bool(self.bounces)]

    @cached_property
    def follows_camera(self) -> bool:
        return any(model.follows_camera for model in self.models)

    @property
    def materials(self) -> list[Material]:
        """Lists each material that any face has once."""
        return list({id(each): each for model in self.models for each in model.used}.values())


def placement(owner: Any, source: Any) -> Any:
    """Returns one number for all instances of a source object under one owner. Both are session_uids, or arrays."""
    return np.int64(owner) << 32 | source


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


@dataclass(frozen=True, eq=False)
class Body:
    """Emissive instances, but for where they are."""

    models: tuple[Model, ...]
    model: Array  # (n,) index into `models`
    object_info: Array
    tints: tuple[tuple[int, Vec3], ...]  # Each material's emission tint, by its key, over the light's colour.
    holds_others: Array  # (n,) Something is inside it, so its inside matters too.


@dataclass(frozen=True, eq=False)
class Emitter:
    body: Body
    matrix: Array  # (n, 3, 4)
    instances: Array  # (n,) in the geometry


class Kind(IntEnum):
    RECTANGLE = 0
    ELLIPSE = 1
    POINT = 2  # A spot is one too.
    SUN = 3
    WORLD = 4
    MESH = 5


class LightKey(NamedTuple):
    """It stays the same while a light is edited."""

    id: str
    copy: int
    kind: Kind  # All lamps count as one kind, as the user may switch between them.
    is_behind: bool


class Channel(NamedTuple):
    """The two faders that act on a light: its own, and its light group's."""

    id: str
    group: str = ""


class Emissive(NamedTuple):
    """The instances of one emissive object under one owner."""

    placement: int
    channel: Channel  # The faintest owners share one id.
    owner: str  # It is the owner's full name.


@dataclass(frozen=True)
class Light:
    name: str
    kind: Kind
    color: Vec3  # It includes the power: watts, a sun's W/m², or the world's strength.
    position: Vec3 = (0.0, 0.0, 0.0)
    axis_u: Vec3 = (1.0, 0.0, 0.0)  # unit; for the world, where the map's X axis points
    axis_v: Vec3 = (0.0, 1.0, 0.0)
    direction: Vec3 = (0.0, 0.0, -1.0)  # It shines this way. For the world this is the map's -Z axis.
    half_size: tuple[float, float] = (0.0, 0.0)  # a point lamp's radius; the tangent of a sun's half angle
    spread: float = math.pi
    cone: float = math.tau  # a spot's full angle
    blend: float = 0.0
    cone_scale: Vec3 = (1.0, 1.0, 1.0)
    sphere: bool = False  # a point lamp without Soft Falloff
    casts_shadow: bool = True
    # These flags tell which lobes it lights and if it lights fog, and with SEEN that the camera sees it.
    rays: int = int(Flag.SCATTERED | Flag.VOLUME)
    has_highlights: bool = True  # A draft shows it in reflections.
    is_hit: bool = True  # Rays that leave a surface may hit it, which Cycles calls Multiple Importance.
    max_bounces: int = 1024  # Its light bounces at most this often.
    receivers: Links | None = None
    blockers: Links | None = None
    environment: Environment | None = None
    graph: Graph | None = None  # It multiplies the light, as a lamp's nodes or a mesh's Light Falloff do.
    emitter: Emitter | None = None
    stands_for: "Light | None" = None  # the mesh that this lamp was fitted to
    is_behind: bool = False  # It lights translucent surfaces from their far side.
    is_portal: bool = False  # It gives no light, and only says where the world's comes in.
    copy: int = 0  # tells the instances of one light object apart
    name_full: str = ""  # A linked object's name has its library's too, as a local one may have the same name.
    group: str = ""  # It is in this one of Cycles' light groups.

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Every frame looks each light up several times."""
        return hash((self.key, self.color, self.position, self.direction))

    @cached_property
    def key(self) -> LightKey:
        return LightKey(self.id, self.copy, max(self.kind, Kind.SUN), self.is_behind)

    @property
    def id(self) -> str:
        """The panel knows a light by its object's full name, and the world by an empty one."""
        return "" if self.environment else self.name_full or self.name

    @cached_property
    def channel(self) -> Channel:
        return Channel(self.id, self.group)

    @cached_property
    def shape(self) -> "Light":
        """The light at a colour of one, which is all that its shadow depends on."""
        return replace(self, color=(1.0, 1.0, 1.0))

    @property
    def is_area(self) -> bool:
        return self.kind in (Kind.RECTANGLE, Kind.ELLIPSE)

    @property
    def is_distant(self) -> bool:
        return self.kind in (Kind.SUN, Kind.WORLD)

    @property
    def luminance(self) -> float:
        return luminance_of(self.color)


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
    backdrop: Light | None = None  # It is the world as the camera sees it, in a snapshot with materials.
    # An emissive material's constant factor is kept out of the geometry, so that its slider changes only a colour.
    emission_tints: tuple[tuple[int, Vec3], ...] = ()
    glows: tuple[tuple[int, Vec3], ...] = ()  # The mixer multiplies the emission of these placements, in order.
    emissive: tuple[Emissive, ...] = ()  # They are in order, and listed whether or not they give light.
    names: dict[int, str] = field(default_factory=dict, compare=False)  # The key is an owner's session_uid.

    @property
    def has_materials(self) -> bool:
        return self.geometry.bounces is not None

    @cached_property
    def follows_camera(self) -> bool:
        """Some nodes read camera or window coordinates."""
        lamps = (light.graph for light in self.lights if light.graph)
        return self.geometry.follows_camera or any(graph.follows_camera for graph in lamps)

    def without_negative_lights(self) -> "Snapshot":
        """A shadow is a share of the diffuse light, which only means something for lights that add to it."""
        return replace(self, lights=tuple(x for x in self.lights if x.luminance > 0 and x.rays & Flag.DIFFUSE))

    @property
    def world(self) -> Light | None:
        return next((light for light in self.lights if light.environment and light.rays & Flag.DIFFUSE), None)

    def light_named(self, name: str | None) -> Light | None:
        """Returns the light with that id or else that name, or else the first."""
        found = [light for light in self.lights if light.id == name] or [x for x in self.lights if x.name == name]
        return next(iter(found or self.lights), None)


@dataclass(frozen=True)
class Lens:
    """A thin lens, which gives a view its depth of field."""

    radius: float  # It is the aperture's, along the view's height.
    focus: float  # This depth is sharp.
    blades: int = 0  # The aperture is a polygon with this many sides, or else round.
    rotation: float = 0.0
    ratio: float = 1.0  # It is the aperture's height over its width.


@dataclass(frozen=True, eq=False)
class View:
    to_view: Array  # (4, 4), from Blender's world space
    projection: Array  # (4, 4)
    size: tuple[int, int]
    window: Rect | None = None  # the tile that is drawn, if not all of it is
    whole: Array | None = None  # It is the projection of the camera's frame, if the view shows more or less than that.
    lens: Lens | None = None

    @property
    def to_frame(self) -> Array:
        """The projection that a texture's window coordinates go by."""
        return self.projection if self.whole is None else self.whole

    @property
    def part(self) -> Rect:
        return self.window or (0, 0, *self.size)

    def cropped(self, rect: Rect) -> "View":
        """A view of these pixels alone. They may reach past its edge."""
        (x, y, width, height), (across, up) = rect, self.size
        rows = (across / width, 0, 0, (across - 2 * x) / width - 1), (0, up / height, 0, (up - 2 * y) / height - 1)
        projection = np.array([*rows, (0, 0, 1, 0), (0, 0, 0, 1)]) @ self.projection
        return View(self.to_view, projection, (width, height), whole=self.to_frame, lens=self.lens)

    def coarser(self, factor: int) -> "View":
        """Returns the view with one pixel for each square of `factor`, counted from the lower left."""
        if factor == 1:
            return self
        width, height = (math.ceil(side / factor) for side in self.size)
        return replace(self.cropped((0, 0, width * factor, height * factor)), size=(width, height))

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Equal for views that see the same."""
        return self.size, self.window, self.to_view.tobytes(), self.projection.tobytes(), self.lens

    @cached_property
    def pinhole(self) -> "View":
        return replace(self, lens=None)

    def relative_to(self, origin: Vec3) -> "View":
        if not any(origin):
            return self
        shift = np.eye(4)
        shift[:3, 3] = origin
        return replace(self, to_view=self.to_view @ shift)

    @cached_property
    def to_clip(self) -> Array:
        return self.projection @ self.to_view

    @cached_property
    def to_world(self) -> Array:
        return np.linalg.inv(self.to_view)

    @cached_property
    def eye(self) -> Array:
        """Homogeneous: the camera's position, or the direction to it in an orthographic view."""
        return self.to_world[:, 2 if self.projection[3, 3] else 3]

    @cached_property
    def pixel_size(self) -> Array:
        """The dot product of this with (P, 1) is the width of one pixel at P."""
        return self.to_clip[3] * 2 / (self.projection[0, 0] * self.size[0])
