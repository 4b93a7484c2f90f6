"""The BVHs and their traversal, against brute force in float64."""

import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from softshadow_addon.bvh import builder, packing
from softshadow_addon.geometry.vectors import homogeneous, unit
from softshadow_addon.gfx.meshes import GpuScene
from softshadow_addon.rays import Tracer, blas_store, rooms
from softshadow_addon.rays.job import Job
from softshadow_addon.scene.shading.terms import constant, graph_of
from softshadow_addon.scene.snapshot import Flag, Geometry, Material, Mesh, Model
from tests.support import on_gpu


def mesh_of(positions, triangles):
    positions, triangles = np.asarray(positions, np.float32), np.asarray(triangles, np.int32)
    return Mesh(positions, 0 * positions, {}, {0: triangles}, positions.tobytes() + triangles.tobytes())


def soup(random, count):
    """Loose triangles, of which some are points, lines and copies."""
    corners = random.normal(size=(count, 1, 3)) + random.normal(size=(count, 3, 3)) * random.random((count, 1, 1)) ** 2
    corners[::7, 1], corners[::11, 1:], corners[5::13] = corners[::7, 0], corners[::11, :1], corners[4]
    return mesh_of(corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3))


def sheet(random, side, bumps=0.3):
    """Folded quads, each as two triangles that start at any of their corners."""
    x, y = np.mgrid[: side + 1, : side + 1] / side * 2 - 1
    index = np.arange(x.size).reshape(x.shape)
    a, b, c, d = (each.ravel() for each in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    triangles = np.stack([a, b, c, a, c, d], 1).reshape(-1, 3)
    triangles = np.take_along_axis(triangles, (random.integers(0, 3, (len(triangles), 1)) + np.arange(3)) % 3, 1)
    return mesh_of(np.c_[x.ravel(), y.ravel(), bumps * random.random(x.size)], triangles)


def spiral(count):
    """Each triangle is a little larger than the last, so that clusters merge one at a time."""
    size = 1.02 ** -np.arange(count)[:, None, None]
    return mesh_of((size * [(1, 0, 1), (0, 1, 1), (-1, -1, 1)]).reshape(-1, 3), np.arange(3 * count).reshape(-1, 3))


def geometry_of(meshes, model, matrix, opacities=None):
    graphs = [graph_of(constant(1 - value)) if value < 1 else None for value in opacities or [1] * len(meshes)]
    models = [Model(mesh, (Material(to_shadow=x, to_rays=x),)) for mesh, x in zip(meshes, graphs, strict=True)]
    ids = np.arange(len(model))
    return Geometry(
        tuple(models),
        np.array(model),
        np.array(matrix, float),
        0 * ids + Flag.CASTS,
        ids,
        ids,
        np.zeros((len(ids), 2, 4)),
    )


def random_geometry(random, opacities=None):
    """With instances that are mirrored, sheared, flat and far away."""
    matrix = np.dstack([random.normal(size=(14, 3, 3)) * 0.6, random.normal(size=(14, 3)) * 3])
    matrix[0, :, 2], matrix[1, :, 3], matrix[1, :, :3] = 0, (4e4, -3e4, 1e4), 6e3 * np.eye(3)
    assert (np.linalg.det(matrix[:, :, :3]) < 0).any()
    meshes = [soup(random, 80), sheet(random, 6), spiral(300), mesh_of(np.eye(3), [(0, 1, 2)])]
    return geometry_of(meshes, np.r_[3, np.arange(1, 14) % 4], matrix, opacities)


def brute_force(geometry, origins, directions):
    """The nearest solid hit, the share that gets through, and whether rounding could decide either."""
    nearest, through, is_close = np.full(len(origins), np.inf), np.ones(len(origins)), np.zeros(len(origins), bool)
    for model, matrix in zip(geometry.model, geometry.matrix, strict=True):
        mesh, graph = geometry.models[model].mesh, geometry.models[model].materials[0].to_shadow
        opacity = 1 - graph.constant()[0] if graph else 1
        a, b, c = (homogeneous(mesh.positions[mesh.parts[0]].astype(float), 1) @ matrix.T).transpose(1, 0, 2)
        across, offset = np.cross(directions[:, None], c - a), origins[:, None] - a
        other = np.cross(offset, b - a)
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = [(offset * across).sum(2), (directions[:, None] * other).sum(2), ((c - a) * other).sum(2)]
            u, v, t = terms / (across * (b - a)).sum(2)
            inside = np.minimum(np.minimum(u, v), np.minimum(1 - u - v, t))
        through *= (1 - opacity) ** (inside > 0).sum(1)
        nearest = np.minimum(nearest, np.where((inside > 0) & (opacity == 1), t, np.inf).min(1))
        is_close |= (np.abs(inside) < 1e-4).any(1)
    return nearest, through, is_close


def traced(device, tracer, scene, origins, directions):
    list(tracer.build(scene))
    bvh, table = tracer.bvh(scene), device.pool.table
    rays = {"origins": table(homogeneous(origins, 0)), "directions": table(homogeneous(directions, 0))}
    defines, inputs = bvh.for_shader(scene)
    through = device.run("rays/survey_frag", rays["origins"].size, "R32F", defines, **rays, **inputs).read()
    return rooms.nearest_hits(scene, bvh, origins, directions), through.ravel()[: len(origins)]


def assert_like_brute_force(device, tracer, scene, random):
    geometry, origins = scene.geometry, random.normal(size=(500, 3)) * 4
    targets = geometry.matrix[random.integers(0, len(geometry.model), 500)] @ (0, 0, 0, 1)
    directions = unit(targets + random.normal(size=(500, 3)) * 0.3 - origins)
    directions[:30] = np.eye(3)[np.arange(30) % 3]
    nearest, through, is_close = brute_force(geometry, origins, directions)
    assert is_close.mean() < 0.1 and 0.2 < np.isfinite(nearest).mean() < 0.95
    found = traced(device, tracer, scene, origins, directions)
    np.testing.assert_allclose(found[0][~is_close], nearest[~is_close], rtol=1e-3, atol=1e-4)
    np.testing.assert_allclose(found[1][~is_close], through[~is_close], atol=1e-5)


@pytest.mark.core
@pytest.mark.backend
@pytest.mark.parametrize("opacities", [None, [0.3, 1, 0.01, 1]])
def test_rays_find_what_brute_force_finds(simple, opacities):
    def work(device, *_):
        for random in map(np.random.default_rng, range(3)):
            assert_like_brute_force(
                device, Tracer(device), GpuScene(device, random_geometry(random, opacities)), random
            )

    on_gpu(work)


def test_a_move_refits_and_an_edit_builds_that_mesh_alone(simple, monkeypatch):
    monkeypatch.setattr(blas_store, "STRIP_ROWS", 1)

    def work(device, *_):
        random, tracer, counts = np.random.default_rng(5), Tracer(device), []
        geometry = random_geometry(random)
        nudged = replace(geometry, matrix=geometry.matrix + np.outer(np.ones(3), (0, 0, 0, 0.4)))
        edits = [
            replace(nudged, models=(Model(soup(random, count), (Material(),)), *geometry.models[1:]))
            for count in (90, 100, 110, 120, 130, 140)
        ]
        scene = None
        for each in (geometry, geometry, nudged, *edits):
            scene = GpuScene(device, each, scene)
            device.counts.clear()
            assert_like_brute_force(device, tracer, scene, random)
            counts.append([device.counts[name] for name in ("mesh trees", "top trees", "refits")])
        return counts

    assert on_gpu(work) == [[4, 1, 0], [0, 0, 0], [0, 0, 1], *[[1, 1, 0]] * 6]


def test_a_worn_bvh_is_built_again():
    matrix = np.dstack([np.tile(np.eye(3), (200, 1, 1)), np.random.default_rng(0).random((200, 3)) * 50])
    instances = packing.Instances(
        matrix, np.tile([(0, 0, 0), (1, 1, 1)], (200, 1, 1)), np.zeros((200, 2), int), np.zeros((200, 4))
    )
    first = packing.build_tlas(instances)
    assert packing.build_tlas(replace(instances, matrix=matrix[::-1]), first).shape is not first.shape


@pytest.mark.backend
def test_no_ray_slips_through_an_edge_or_a_corner(simple):
    def work(device, *_):
        random = np.random.default_rng(1)
        mesh, matrix = sheet(random, 24, 0.01), np.c_[random.normal(size=(3, 3)) / 8 + np.eye(3), (30, -20, 10)]
        corners = mesh.positions[mesh.parts[0]].astype(float)
        targets = np.r_[corners[:, 0], (corners[:, 0] + corners[:, 1]) / 2]
        targets = targets[np.abs(targets[:, :2]).max(1) < 0.99]
        ends = [homogeneous(each, 1) @ matrix.T for each in (targets + (0.1, 0.2, 3), targets)]
        scene = GpuScene(device, geometry_of([mesh], [0], [matrix]))
        return traced(device, Tracer(device), scene, ends[0], unit(ends[1] - ends[0]))[1]

    assert not on_gpu(work).any()


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_a_ray_leaves_the_face_that_it_starts_on_at_any_scale(simple, scale):
    def work(device, *_):
        random = np.random.default_rng(2)
        matrix = scale * np.c_[np.linalg.qr(random.normal(size=(3, 3)))[0], np.zeros(3)]
        origins = homogeneous(np.c_[random.random((999, 2)) - 0.5, np.zeros(999)], 1) @ matrix.T
        scene = GpuScene(device, geometry_of([sheet(random, 1, 0)], [0], [matrix]))
        return traced(device, Tracer(device), scene, origins, unit(random.normal(size=(999, 3))))[1]

    assert on_gpu(work).all()


@pytest.mark.parametrize("sizes", [1.001 ** np.arange(20_000), np.ones(20_000)])
def test_no_input_makes_the_build_take_a_round_for_each_leaf(sizes):
    leaves = (np.array([-1, 0, 0, 1.001, 0.001, 0.001])[:, None] * sizes).astype(np.float32)
    assert len(builder.cluster(leaves, np.array([len(sizes)])).rounds) < 200


def test_pairing_keeps_every_triangle_and_halves_a_mesh_of_quads():
    triangles = sheet(np.random.default_rng(3), 9).parts[0]
    quads = packing.quads(triangles)
    again = np.r_[quads[:, :3], quads[quads[:, 2] != quads[:, 3]][:, [0, 2, 3]]]
    assert sorted(map(sorted, again.tolist())) == sorted(map(sorted, triangles.tolist()))
    assert len(quads) < 0.56 * len(triangles)


def test_a_dropped_job_ends_its_process():
    job = Job("sleep", True, time.sleep, 600)
    (process,), folder = job._worker._processes, job._worker.folder
    assert job.is_running
    del job
    assert process.poll() is not None and not folder.exists()


@pytest.mark.core
@pytest.mark.parametrize("can_start", [True, False])
def test_a_viewport_has_large_bvhs_built_in_another_process(simple, monkeypatch, can_start):
    for name in ("STEP_TRIANGLES", "STEP_INSTANCES"):
        monkeypatch.setattr(f"softshadow_addon.rays.tracer.{name}", 1)
    if can_start:
        monkeypatch.setattr(packing, "cluster", None)  # This process cannot build one.
    else:
        monkeypatch.setattr(sys, "executable", "no such Python")

    def work(device, *_):
        random = np.random.default_rng(0)
        assert_like_brute_force(device, Tracer(device, False), GpuScene(device, random_geometry(random)), random)

    on_gpu(work)
