"""The scene's volumes on the GPU. glsl/fog/medium_lib.glsl has the layout.

A medium is a box, or all of space. Where nodes vary it or its mesh is no box, a grid of voxels holds its coefficients.
"""

import math
from dataclasses import dataclass

import gpu
import numpy as np

from ..cached import Cached
from ..constants import FIELD_EXTINCTION, FOG_COLUMNS, FOG_FIELDS, FOG_GRID, MAX_ATTRIBUTES, MEDIA_ROWS, MEDIUM_ROWS
from ..geometry.voxels import occupancy
from ..scene.snapshot import Array, Flag, Geometry, Light, Mesh, Volume
from .device import Device, block
from .graph_codegen import code_for
from .graph_library import GraphLibrary
from .program import Inputs
from .textures import Texture

FIELD_SIZE = FOG_COLUMNS * FOG_GRID, FOG_GRID // FOG_COLUMNS * FOG_GRID  # One field's slices take this many texels.
BOX_FROM = 0.99  # A mesh that fills this share of its bounds is taken as a box.
FOCUS_SAMPLE = 1024  # This many instances tell where the scene's middle is.
_RAYS = int(Flag.SEEN | Flag.CASTS | Flag.SCATTERED)


@dataclass(frozen=True, eq=False)
class Medium:
    volume: Volume
    to_world: Array  # It takes the cube from -1 to 1 to the box, or to the middle of the scene for the world's.
    rays: int
    warp: Array  # A grid is finest at this place in the box, and coarsens at these rates (2, 3).
    size: float  # Along a ray it changes over about this length.
    part: tuple[Mesh, int] | None = None  # It fills this slot of this mesh,
    row: int = -1  # in this row of the geometry.

    @property
    def is_box(self) -> bool:
        if self.part is None:
            return True
        mesh, slot = self.part
        return bool(mesh.volume(slot) >= BOX_FROM * np.ptp(mesh.bounds, axis=0).prod())

    @property
    def has_grid(self) -> bool:
        return not (self.volume.is_even and self.is_box)


class Fog:
    def __init__(self, device: Device, geometry: Geometry, grids: Cached[Texture]) -> None:
        """The geometry must have volumes. `grids` may hold those of an earlier one."""
        self._device, self._geometry, self._media = device, geometry, _media(geometry)
        gridded = [each for each in self._media if each.has_grid]
        rows = [_rows(x, gridded.index(x) if x.has_grid else -1, geometry.exposure) for x in self._media]
        self.emits = any(volume.emits for volume in geometry.volumes)
        switches = {"FOG": True, "FOG_GRIDS": gridded, "FOG_EMITS": self.emits, "MANY_MEDIA": len(rows) > 1}
        self.defines = [name for name, is_on in switches.items() if is_on]
        self.inputs: Inputs = {"media": block(np.concatenate(rows), MEDIA_ROWS), "media_count": len(rows)}
        if gridded:
            self.inputs["fog_grids"] = grids.get(list(map(self._key, gridded)), lambda: self._bake(gridded))

    def lit_by(self, light: Light) -> int:
        """Returns a bit for each medium that the light reaches."""
        if not light.rays & Flag.VOLUME:
            return 0
        rows, geometry = np.array([each.row for each in self._media]), self._geometry
        source, owner = (np.r_[each, -1][rows] for each in (geometry.source, geometry.owner))
        is_lit = light.receivers.admits(source, owner) if light.receivers else np.ones(len(rows), bool)
        return int((1 << np.flatnonzero(is_lit)).sum())

    def _key(self, medium: Medium) -> tuple[object, ...]:
        """An even volume's grid stays as it is when its mesh moves."""
        about = () if medium.part is None else (self._geometry.object_info[medium.row].tobytes(),)
        placed = () if medium.volume.is_even else (medium.to_world.tobytes(), self._geometry.origin, *about)
        return medium.volume.graph, medium.part, medium.warp.tobytes(), medium.size, *placed

    def _bake(self, media: list[Medium]) -> Texture:
        device, (width, height) = self._device, FIELD_SIZE
        library = GraphLibrary(device, [each.volume.graph for each in media], self._geometry.origin)
        with device.drawing_to(grids := device.pool.take((FOG_FIELDS * width, len(media) * height), "RGBA16F")):
            for index, medium in enumerate(media):
                graph, inputs = medium.volume.graph, self._bake_inputs(medium) | library.inputs
                for field in range(FOG_FIELDS):
                    gpu.state.viewport_set(field * width, index * height, width, height)
                    defines = [code_for(graph.shape), *["SHAPED"] * (not medium.is_box)]
                    device.cover("fog/bake_frag", defines, base=library.base[graph], field=field, **inputs)
        return grids

    def _bake_inputs(self, medium: Medium) -> Inputs:
        rows, geometry = np.zeros((12, 4)), self._geometry
        if medium.part:
            bounds, rows[:3] = medium.part[0].bounds, geometry.matrix[medium.row]
            rows[3, :3], rows[4, :3] = bounds.mean(0), np.ptp(bounds, axis=0) / 2
            rows[5:7] = geometry.object_info[medium.row, :2]
        else:  # The world's own space is Blender's.
            rows[:3] = np.c_[np.eye(3), np.negative(geometry.origin)]
            rows[3, :3], rows[4, :3] = medium.to_world[:, 3] + geometry.origin, np.diag(medium.to_world)
        rows[7:11, :3], rows[3, 3] = _warp_rows(medium), medium.size
        rows[11] = [name == ":generated" for name in (*medium.volume.layers, *[""] * MAX_ATTRIBUTES)[:MAX_ATTRIBUTES]]
        shape = None if medium.part is None or medium.is_box else _shape(self._device, *medium.part)
        return {"placement": block(rows), "shape": shape}


def _media(geometry: Geometry) -> list[Medium]:
    even, found = np.array([np.zeros(3), np.full(3, 1e-3)]), []
    is_varied = not all(volume.is_even for volume in geometry.volumes)
    centre, extent = _focus(geometry) if is_varied else (np.zeros(3), 1.0)
    if haze := geometry.haze:
        size = _mean_free_path(haze) if haze.is_even else extent
        warp = np.array([np.zeros(3), np.ones(3)])
        found.append(Medium(haze, np.c_[extent * np.eye(3), centre], haze.rays & _RAYS, warp, size))
    for (row, slot), volume in zip(geometry.filled, geometry.volumes[len(found) :], strict=False):
        mesh, matrix, flags = geometry.models[geometry.model[row]].mesh, geometry.matrix[row], int(geometry.flags[row])
        axes, middle = matrix[:, :3] * np.ptp(mesh.bounds, axis=0) / 2, matrix @ (*mesh.bounds.mean(0), 1)
        rays = (flags | Flag.SEEN.value * bool(flags & Flag.AS_LINES)) & volume.rays & _RAYS
        warp, size = even, _mean_free_path(volume)
        if not volume.is_even:
            warp = np.array([np.linalg.solve(axes, centre - middle).clip(-1, 1), np.linalg.norm(axes, axis=0) / extent])
            warp[1], size = warp[1].clip(1e-3) / 2, extent
        found.append(Medium(volume, np.c_[axes, middle], rays, warp, size, (mesh, slot), row))
    return found


def _mean_free_path(volume: Volume) -> float:
    return 1 / max(float(np.mean(volume.graph.constant(FIELD_EXTINCTION) or 1)), 1e-6)


def _focus(geometry: Geometry) -> tuple[Array, float]:
    """Returns the middle of the scene's surfaces and their typical distance from it. Both are rounded, so that most
    moves leave them as they are."""
    is_solid = np.array([any(each.is_seen for each in model.used) for model in geometry.models], bool)[geometry.model]
    rows = np.flatnonzero(is_solid if is_solid.any() else ~is_solid)
    if not len(rows := rows[:: len(rows) // FOCUS_SAMPLE + 1]):
        return np.zeros(3), 1.0
    bounds = np.array([model.mesh.bounds for model in geometry.models])[geometry.model[rows]]
    matrix = np.nan_to_num(geometry.matrix[rows], posinf=0, neginf=0)
    centres = np.einsum("nij,nj->ni", matrix[:, :, :3], bounds.mean(1)) + matrix[:, :, 3]
    sizes = np.einsum("nij,nj->ni", np.abs(matrix[:, :, :3]), bounds[:, 1] - bounds[:, 0]).max(1)
    centre = np.median(centres, axis=0)
    typical = np.sort(np.linalg.norm(centres - centre, axis=1) + sizes)[(len(rows) - 1) // 2]
    extent = 2.0 ** math.ceil(math.log2(max(typical, 1e-6)))
    return np.round(2 * centre / extent) * extent / 2, extent


def _warp_rows(medium: Medium) -> Array:
    """Returns the warp, and the factor and the offset that make it span the grid."""
    ends = (np.array([[-1], [1]]) - medium.warp[0]) * medium.warp[1]
    low, high = ends / (1 + np.abs(ends)) if medium.part else np.array([[-1] * 3, [1] * 3])
    return np.array([*medium.warp, 1 / (high - low), -low / (high - low)])


def _rows(medium: Medium, grid: int, exposure: float) -> Array:
    rows, graph = np.zeros((MEDIUM_ROWS, 4)), medium.volume.graph
    rows[:3] = np.linalg.inv(np.r_[medium.to_world, [(0, 0, 0, 1)]])[:3]
    # Half floats keep their range if a grid holds the coefficients times a length.
    rows[3:6, :3] = 1 / medium.size if medium.has_grid else [graph.constant(each) for each in range(FOG_FIELDS)]
    rows[5] *= exposure
    rows[3:6, 3] = medium.rays, grid, medium.part is not None
    rows[6], rows[7:, :3] = (*medium.volume.phase, medium.size), _warp_rows(medium)
    return rows


def _shape(device: Device, mesh: Mesh, slot: int) -> Texture:
    """Returns the share of each voxel that is inside the mesh, laid out as one field is."""

    def upload() -> Texture:
        corners = (mesh.positions[mesh.parts[slot]] - mesh.bounds[0]) / np.ptp(mesh.bounds, axis=0)
        slices = occupancy(corners, FOG_GRID).reshape(-1, FOG_COLUMNS, FOG_GRID, FOG_GRID)
        return device.pool.upload(slices.transpose(0, 2, 1, 3).reshape(FIELD_SIZE[::-1]), "R16F")

    return device.derived(mesh, f"inside {slot}", upload)
