"""Keeps a scene's BVHs up to date, and rebuilds only what a change touches."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..bvh import packing
from ..bvh.builder import NODE_TEXELS
from ..bvh.packing import Blas, Instances, Part, Tlas
from ..cached import Cached
from ..constants import BLOCKS, HAS_NORMALS, IS_HAIR, ROLE_ALPHA, TABLE_WIDTH
from ..errors import OutOfMemory
from ..gfx.device import Device
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.ray_materials import slots_of
from ..gfx.textures import MOST_ROWS
from ..scene.snapshot import Array, Flag, Material, Mesh
from ..steps import finish
from .blas_store import BlasStore, rows_for
from .job import Job

BUDGET_SHARE = 0.35  # The BVHs may take this share of the memory budget.
STEP_TRIANGLES, STEP_INSTANCES = 24_000, 8_000  # A viewport leaves a larger build to another process.
QUICK_TRIANGLES = 4096  # whose BVHs a frame has time to build
BATCH_TRIANGLES = 1 << 20  # built together, which bounds the memory that a build takes
TEXEL_BYTES = 16


class BvhTooLarge(OutOfMemory):
    pass


@dataclass(frozen=True, eq=False)
class Bvh:
    has_alpha: bool
    textures: Inputs

    def for_shader(self, scene: GpuScene, *roles: int) -> tuple[list[str], Inputs]:
        """Returns the defines and inputs of glsl/rays/bvh_lib.glsl. The shader also runs programs in these `roles`."""
        if not self.has_alpha and not roles:
            return [], self.textures
        defines = scene.ray_materials.defines([*roles, *[ROLE_ALPHA] * self.has_alpha])
        inputs = self.textures | scene.graph_inputs | scene.ray_materials.inputs
        if not self.has_alpha:
            return defines, inputs
        return [*defines, "ALPHA"], inputs | {"most_layers": scene.geometry.most_layers}


@dataclass(frozen=True, eq=False)
class _Casters:
    """Has an entry for each part of each instance that rays meet. It holds for as long as only transforms change."""

    parts: list[Part]
    triangles: int
    has_alpha: bool
    part: Array
    tags: Array  # `Instances` has their layout.


@dataclass(frozen=True, eq=False)
class _Placed:
    """The BLASes that are in the store. A part that has none spans nothing."""

    span: Array
    bounds: Array
    count: int


class Tracer:
    def __init__(self, device: Device, waits: bool = True) -> None:
        """A tracer that never `waits` is a viewport's, and keeps each step of a build short."""
        self._device, self._waits = device, waits
        self._casters: Cached[_Casters] = Cached()
        self._store: BlasStore | None = None
        self._building: tuple[list[Part], Job[list[Blas]]] | None = None
        self._fitting: Cached[Job[Tlas]] = Cached()
        self._tlas: Cached[Tlas] = Cached()
        self._bvh: Cached[Bvh] = Cached()
        self._placed: Cached[_Placed] = Cached()  # It is kept once all parts are in the store.

    @property
    def is_building(self) -> bool:
        return self._building is not None and self._building[1].is_running

    def build(self, scene: GpuScene) -> Iterator[None]:
        """Takes short steps, after which `bvh` is whole. Breaking them off loses no work."""
        casters = self._casters_of(scene)
        self._check_size(casters, casters.triangles / 2 * (NODE_TEXELS + packing.QUAD_TEXELS) / TABLE_WIDTH)
        while missing := self._missing(casters):
            if self._building is None or set(missing).isdisjoint(self._building[0]):
                self._building = self._start_build(missing)
            parts, job = self._building
            yield from job.wait()
            self._building = None
            self._keep(parts, job.result())
            yield
        placed = yield from self._place(casters)
        if placed.count and not self._bvh.holds(key := self._key(scene, placed)):
            fitting = self._fitting.get(key, lambda: self._fit(scene, casters, placed, self._waits))
            yield from fitting.wait()
            self._adopt(scene, casters, placed, fitting.result())

    def bvh(self, scene: GpuScene) -> Bvh:
        """Returns the BVH at once. Until `build` is done, it lacks the meshes that are too large to build in a
        frame."""
        if whole := self._whole(scene):
            return whole
        casters, quick, spare = self._casters_of(scene), [], QUICK_TRIANGLES
        for part in sorted(self._missing(casters), key=lambda part: part.triangle_count):
            if (spare := spare - part.triangle_count) >= 0:
                quick.append(part)
        if quick:
            self._keep(quick, packing.build_blases(quick))
        placed: _Placed = finish(self._place(casters))
        if not self._bvh.holds(self._key(scene, placed)):
            tlas = self._fit(scene, casters, placed, True).result() if placed.count else None
            self._adopt(scene, casters, placed, tlas)
        assert self._bvh.value
        return self._bvh.value

    def in_time(self, scene: GpuScene, may_lack: bool = False, in_each_frame: bool = False) -> Bvh | None:
        """Returns the BVH if a frame has time to build it, or could do so `in_each_frame` of a deforming mesh. One that
        `may_lack` large meshes does not wait for them."""
        if whole := self._whole(scene):
            return whole
        if not self._waits:
            casters = self._casters_of(scene)
            missing = [part.triangle_count for part in self._missing(casters)]
            is_fitted = self._bvh.holds((scene.standing, len(casters.parts) - len(missing), self._store))
            is_too_much = sum(missing) > (QUICK_TRIANGLES if in_each_frame else STEP_TRIANGLES) and not may_lack
            if is_too_much or (len(casters.part) > STEP_INSTANCES and not is_fitted):
                return None
        if self._waits or not may_lack:
            finish(self.build(scene))
        return self.bvh(scene)

    @staticmethod
    def forget(device: Device, mesh: Mesh) -> None:
        """So that a timing includes the build."""
        device.derived(mesh, "bvhs", dict).clear()

    def _start_build(self, missing: list[Part]) -> tuple[list[Part], Job[list[Blas]]]:
        """Starts on the next few parts. A viewport builds small ones in short steps, and all else remotely."""
        counts = np.array([part.triangle_count for part in missing], np.int64)
        is_remote = not self._waits and (counts.max() > STEP_TRIANGLES or counts.sum() > 8 * STEP_TRIANGLES)
        most = BATCH_TRIANGLES if self._waits or is_remote else STEP_TRIANGLES
        batch = missing[: max(int(np.searchsorted(counts.cumsum(), most)), 1)]
        return batch, Job("build the BVH", is_remote, packing.build_blases, batch)

    def _casters_of(self, scene: GpuScene) -> _Casters:
        return self._casters.get(scene.layout.ids, partial(_casters, scene))

    def _built(self, part: Part) -> dict[object, Blas]:
        return self._device.derived(part.mesh, "bvhs", dict)

    def _whole(self, scene: GpuScene) -> Bvh | None:
        """Returns the BVH if it is of this very scene, and lacks nothing."""
        casters = self._casters.value if self._casters.holds(scene.layout.ids) else None
        return (
            self._bvh.value if casters and self._bvh.holds((scene.standing, len(casters.parts), self._store)) else None
        )

    def _missing(self, casters: _Casters) -> list[Part]:
        if self._placed.holds((casters, self._store)):
            return []
        return [part for part in casters.parts if part.key not in self._built(part)]

    def _keep(self, parts: list[Part], bvhs: list[Blas]) -> None:
        self._device.counts["mesh trees"] += len(parts)
        for part, bvh in zip(parts, bvhs, strict=True):
            self._built(part)[part.key] = bvh

    def _check_size(self, casters: _Casters, rows: float) -> None:
        tlas = len(casters.part) * (2 * NODE_TEXELS + packing.INSTANCE_TEXELS) / TABLE_WIDTH
        needed = (rows + tlas) * TABLE_WIDTH * TEXEL_BYTES
        if max(rows, tlas) > MOST_ROWS:
            raise BvhTooLarge("the scene is too large for shadow rays")
        if needed > BUDGET_SHARE * self._device.pool.hard_limit:
            budget = math.ceil(needed / BUDGET_SHARE / 2**20)
            raise BvhTooLarge(f"shadow rays need a GPU memory budget of at least {budget} MB")

    def _place(self, casters: _Casters) -> Generator[None, None, _Placed]:
        """Takes short steps, which upload the BLASes that are built."""
        if self._placed.value and self._placed.holds((casters, self._store)):
            return self._placed.value
        found = (self._built(part).get(part.key) for part in casters.parts)
        bvhs = {index: bvh for index, bvh in enumerate(found) if bvh}
        wanted = list(bvhs.values())
        if self._store is None or self._store.lacking(wanted):
            self._check_size(casters, rows_for(wanted))
            store = self._device.shared.get(BlasStore)
            if store is None or not store.has_room(wanted):
                store = self._store = None
                self._bvh, self._fitting, self._placed = Cached(), Cached(), Cached()
                store = self._device.shared[BlasStore] = BlasStore(self._device, rows_for(wanted))
            self._store = store
            yield from store.add(wanted)
        span, bounds = np.zeros((len(casters.parts), 2), np.int64), np.zeros((len(casters.parts), 2, 3))
        for index, bvh in bvhs.items():
            start = self._store.starts[bvh]
            span[index], bounds[index] = (start, start + len(bvh.texels)), bvh.bounds
        placed = _Placed(span, bounds, len(bvhs))
        return self._placed.put((casters, self._store), placed) if len(bvhs) == len(casters.parts) else placed

    def _key(self, scene: GpuScene, placed: _Placed) -> tuple[object, ...]:
        return scene.standing, placed.count, self._store

    def _fit(self, scene: GpuScene, casters: _Casters, placed: _Placed, waits: bool) -> Job[Tlas]:
        span, bounds = placed.span, placed.bounds
        is_built = span[casters.part, 1] > 0
        part, tags = casters.part[is_built], casters.tags[is_built]
        instances = Instances(scene.geometry.matrix[scene.layout.instance[tags[:, 0]]], bounds[part], span[part], tags)
        last = self._tlas.value if self._tlas.holds((casters, placed.count)) else None
        return Job("build the BVH", not waits and len(part) > STEP_INSTANCES, packing.build_tlas, instances, last)

    def _adopt(self, scene: GpuScene, casters: _Casters, placed: _Placed, tlas: Tlas | None) -> None:
        assert self._store
        device = self._device
        if tlas:
            device.counts["refits" if tlas.is_refitted else "top trees"] += 1
            self._tlas.put((casters, placed.count), tlas)
        inputs = {
            "tlas": device.pool.table(tlas.texels) if tlas else device.white,
            "tlas_end": len(tlas.texels) if tlas else 0,
        }
        self._bvh.put(self._key(scene, placed), Bvh(casters.has_alpha, inputs | {"blases": self._store.texture}))


def _casters(scene: GpuScene) -> _Casters:
    """Makes one part of all a model's slots that rays treat alike, so that a ray enters a solid mesh once."""
    parts, entries, firsts = dict[Part, int](), [np.zeros((0, 5), np.int64)], slots_of(scene.geometry)[1]
    wanted = Flag.CASTS | (Flag.SEEN | Flag.SCATTERED if scene.material_table else 0)
    for cluster in scene.clusters:
        first_id = cluster.first_instance_id
        for member in cluster.members:
            model = scene.geometry.models[number := scene.geometry.model[member.instances[0]]]
            slots = tuple(slot for slot in model.mesh.parts if _kind(model.material(slot)) == _kind(member.material))
            if member.slot == slots[0] and member.rays & wanted:
                graph, layers = member.material.to_rays, member.material.ray_layers
                needs_normals = scene.material_table or (graph and graph.uses("point_smooth_normal"))
                part = Part(member.mesh, slots, layers, bool(needs_normals and member.mesh.is_smooth))
                blocks = bool(member.rays & Flag.CASTS) and not member.material.is_glass
                flags = (
                    member.rays + HAS_NORMALS * part.has_normals + BLOCKS * blocks + IS_HAIR * member.material.is_hair
                )
                row = parts.setdefault(part, len(parts)), first_id, firsts[number], flags, len(layers)
                entries.append(entry := np.tile(row, (len(member.instances), 1)))
                entry[:, 1] += np.arange(len(entry))
                entry[:, 3] += scene.geometry.flags[member.instances] & (Flag.HOLDOUT | Flag.CATCHER)
            first_id += len(member.instances)
    table = np.concatenate(entries)
    has_alpha = any(x.material.to_rays for each in scene.clusters for x in each.members if x.rays & wanted)
    return _Casters(list(parts), sum(part.triangle_count for part in parts), has_alpha, table[:, 0], table[:, 1:])


def _kind(material: Material) -> tuple[object, ...]:
    passes = material.to_rays and material.to_rays.constant()
    return material.ray_layers, material.casts, material.is_seen, passes, material.is_glass, material.is_hair
