"""Keeps a scene's BVHs up to date, and rebuilds only what a change touches."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..bvh import packing
from ..bvh.builder import NODE_TEXELS
from ..bvh.packing import Blas, Instances, Part, Tlas
from ..cached import Cached
from ..constants import BLOCKS, HAS_NORMALS, ROLE_ALPHA, TABLE_WIDTH
from ..errors import OutOfMemory
from ..gfx.device import Device
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.ray_materials import slots_of
from ..gfx.textures import MOST_ROWS
from ..scene.snapshot import Array, Flag, Material, Mesh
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
    has_alpha: bool
    part: Array
    tags: Array  # `Instances` has their layout.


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

    @property
    def is_building(self) -> bool:
        return self._building is not None and self._building[1].is_running

    def build(self, scene: GpuScene) -> Iterator[None]:
        """Takes short steps, after which `bvh` is whole. Breaking them off loses no work."""
        casters = self._casters_of(scene)
        quads = sum(part.triangle_count for part in casters.parts) / 2
        self._check_size(casters, quads * (NODE_TEXELS + packing.QUAD_TEXELS) / TABLE_WIDTH)
        while missing := self._missing(casters):
            if self._building is None or set(missing).isdisjoint(self._building[0]):
                self._building = self._start_build(missing)
            parts, job = self._building
            yield from job.wait()
            self._building = None
            self._keep(parts, job.result())
            yield
        bvhs = self._bvhs(casters)
        yield from self._upload(casters, bvhs)
        if bvhs and not self._bvh.holds(key := self._key(scene, bvhs)):
            fitting = self._fitting.get(key, lambda: self._fit(scene, casters, bvhs, self._waits))
            yield from fitting.wait()
            self._adopt(scene, casters, bvhs, fitting.result())

    def bvh(self, scene: GpuScene) -> Bvh:
        """Returns the BVH at once. Until `build` is done, it lacks the meshes that are too large to build in a
        frame."""
        casters, quick, spare = self._casters_of(scene), [], QUICK_TRIANGLES
        for part in sorted(self._missing(casters), key=lambda part: part.triangle_count):
            if (spare := spare - part.triangle_count) >= 0:
                quick.append(part)
        if quick:
            self._keep(quick, packing.build_blases(quick))
        bvhs = self._bvhs(casters)
        for _ in self._upload(casters, bvhs):
            pass
        if not self._bvh.holds(self._key(scene, bvhs)):
            self._adopt(scene, casters, bvhs, self._fit(scene, casters, bvhs, True).result() if bvhs else None)
        assert self._bvh.value
        return self._bvh.value

    def in_time(self, scene: GpuScene, may_lack: bool = False, in_each_frame: bool = False) -> Bvh | None:
        """Returns the BVH if a frame has time to build it, or could do so `in_each_frame` of a deforming mesh. One that
        `may_lack` large meshes does not wait for them."""
        if not self._waits:
            casters = self._casters_of(scene)
            is_fitted = self._bvh.holds(self._key(scene, self._bvhs(casters)))
            missing = sum(part.triangle_count for part in self._missing(casters))
            is_too_much = missing > (QUICK_TRIANGLES if in_each_frame else STEP_TRIANGLES) and not may_lack
            if is_too_much or (len(casters.part) > STEP_INSTANCES and not is_fitted):
                return None
        for _ in () if may_lack and not self._waits else self.build(scene):
            pass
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
        return self._casters.get(scene.layout, partial(_casters, scene))

    def _built(self, part: Part) -> dict[object, Blas]:
        return self._device.derived(part.mesh, "bvhs", dict)

    def _missing(self, casters: _Casters) -> list[Part]:
        return [part for part in casters.parts if part.key not in self._built(part)]

    def _bvhs(self, casters: _Casters) -> dict[int, Blas]:
        """Returns the BLASes that are built, by their part's number."""
        found = (self._built(part).get(part.key) for part in casters.parts)
        return {index: bvh for index, bvh in enumerate(found) if bvh}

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

    def _upload(self, casters: _Casters, bvhs: dict[int, Blas]) -> Iterator[None]:
        wanted = list(bvhs.values())
        if self._store is None or self._store.lacking(wanted):
            self._check_size(casters, rows_for(wanted))
            store = self._device.shared.get(BlasStore)
            if store is None or not store.has_room(wanted):
                store, self._store, self._bvh, self._fitting = None, None, Cached(), Cached()
                store = self._device.shared[BlasStore] = BlasStore(self._device, rows_for(wanted))
            self._store = store
            yield from store.add(wanted)

    def _key(self, scene: GpuScene, bvhs: dict[int, Blas]) -> tuple[object, ...]:
        return scene.geometry, len(bvhs), self._store

    def _fit(self, scene: GpuScene, casters: _Casters, bvhs: dict[int, Blas], waits: bool) -> Job[Tlas]:
        assert self._store
        span, bounds = np.zeros((len(casters.parts), 2), np.int64), np.zeros((len(casters.parts), 2, 3))
        for index, bvh in bvhs.items():
            span[index], bounds[index] = self._store.starts[bvh] + np.array([0, len(bvh.texels)]), bvh.bounds
        is_built = span[casters.part, 1] > 0
        part, tags = casters.part[is_built], casters.tags[is_built]
        instances = Instances(scene.geometry.matrix[scene.layout.instance[tags[:, 0]]], bounds[part], span[part], tags)
        last = self._tlas.value if self._tlas.holds((casters, len(bvhs))) else None
        return Job("build the BVH", not waits and len(part) > STEP_INSTANCES, packing.build_tlas, instances, last)

    def _adopt(self, scene: GpuScene, casters: _Casters, bvhs: dict[int, Blas], tlas: Tlas | None) -> None:
        assert self._store
        device = self._device
        if tlas:
            device.counts["refits" if tlas.is_refitted else "top trees"] += 1
            self._tlas.put((casters, len(bvhs)), tlas)
        inputs = {
            "tlas": device.pool.table(tlas.texels) if tlas else device.white,
            "tlas_end": len(tlas.texels) if tlas else 0,
        }
        self._bvh.put(self._key(scene, bvhs), Bvh(casters.has_alpha, inputs | {"blases": self._store.texture}))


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
                blocks = bool(member.rays & Flag.CASTS) and not _is_glass(member.material)
                flags = member.rays + HAS_NORMALS * part.has_normals + BLOCKS * blocks
                row = parts.setdefault(part, len(parts)), first_id, firsts[number], flags, len(layers)
                entries.append(entry := np.tile(row, (len(member.instances), 1)))
                entry[:, 1] += np.arange(len(entry))
                entry[:, 3] += scene.geometry.flags[member.instances] & (Flag.HOLDOUT | Flag.CATCHER)
            first_id += len(member.instances)
    table = np.concatenate(entries)
    has_alpha = any(x.material.to_rays for each in scene.clusters for x in each.members if x.rays & wanted)
    return _Casters(list(parts), has_alpha, table[:, 0], table[:, 1:])


def _kind(material: Material) -> tuple[object, ...]:
    passes = material.to_rays and material.to_rays.constant()
    return material.ray_layers, material.casts, material.is_seen, passes, _is_glass(material)


def _is_glass(material: Material) -> bool:
    return material.bsdf is not None and "GLASS" in material.bsdf.features
