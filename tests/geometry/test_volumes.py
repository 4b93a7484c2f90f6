import bmesh
import numpy as np
import pytest

from softshadow_addon.geometry.adjacency import adjacency
from softshadow_addon.geometry.vectors import unit
from softshadow_addon.geometry.volumes import Disc, classify, volumes

pytestmark = pytest.mark.core
IDENTITY = np.eye(4)[None, :3]
ANGLE = np.linspace(0, 2 * np.pi, 4000)
CIRCLE = np.c_[np.cos(ANGLE), np.sin(ANGLE), 0 * ANGLE]


def hull(random):
    mesh = bmesh.new()
    for point in unit(random.normal(size=(14, 3))):
        mesh.verts.new(point)
    bmesh.ops.convex_hull(mesh, input=mesh.verts)
    mesh.verts.index_update()
    return np.array([each.co for each in mesh.verts]), np.array([[v.index for v in each.verts] for each in mesh.faces])


def ellipse(random):
    return Disc(
        np.array([*random.normal(0, 1, 2), 6, 1]), np.r_[random.normal(0, 1, (2, 3)) * (1, 1, 0.3), [(0, 0, 0)]]
    )


@pytest.mark.parametrize("seed", range(8))
def test_faces_are_classified_as_by_the_lights_whole_rim(seed):
    random = np.random.default_rng(seed)
    mesh, disc = adjacency(*hull(random)), ellipse(random)
    heights = (disc.centre[:3] + CIRCLE @ disc.axes) @ mesh.planes[:, :3].T + mesh.planes[:, 3]
    assert (classify(mesh, IDENTITY, disc)[0][:, 0] == 1 * (heights.min(0) > 0) - (heights.max(0) < 0)).all()


@pytest.mark.parametrize("seed", range(8))
def test_walls_touch_the_caster_and_the_light_from_the_right_sides(seed):
    random = np.random.default_rng(seed)
    (positions, triangles), disc = hull(random), ellipse(random)
    rim = disc.centre[:3] + CIRCLE @ disc.axes
    for volume, side in zip(volumes(adjacency(positions, triangles), IDENTITY, disc), (1, -1), strict=True):
        walls = volume[volume.away[:, 2].any(1) & (volume.points[:, 0] != volume.points[:, 1]).any(1)]
        assert len(walls.points) >= 6
        normal = unit(np.cross(walls.points[:, 1] - walls.points[:, 0], walls.away[:, 2]))
        caster, light = (each @ normal.T - (normal * walls.points[:, 0]).sum(1) for each in (positions, rim))
        inward = np.sign(caster.mean(0))
        assert (caster * inward).min(0) == pytest.approx(0, abs=1e-5)
        # The umbra's planes have the light on the caster's side, and the penumbra's on the other.
        assert (light * inward * side).min(0) == pytest.approx(0, abs=1e-4)


def test_an_edge_parallel_to_the_light_is_extruded_from_the_rim_across_it():
    mesh = adjacency(np.array([(-1, 0, 0), (1, 0, 0), (0, 1, 0.0)]), np.array([(0, 1, 2)]))
    for volume, y in zip(
        volumes(mesh, IDENTITY, Disc(np.array([0, 0, 4, 1.0]), np.diag([0.5, 0.5, 0]))), (-0.5, 0.5), strict=True
    ):
        wall = volume[(volume.points[..., 1] == 0).all(1) & (np.ptp(volume.points[..., 0], axis=1) > 0)]
        assert np.allclose(wall.points[:, 2] - wall.away[:, 2], (0, y, 4))


def test_split_flipped_and_empty_faces_change_nothing():
    random = np.random.default_rng(0)
    (positions, triangles), disc = hull(random), ellipse(random)
    soup = np.arange(triangles.size).reshape(-1, 3)
    soup[::2] = soup[::2, ::-1]
    spoiled = adjacency(positions[triangles.ravel()], np.r_[soup, [(0, 0, 1), (2, 2, 2)]])
    for clean, other in zip(
        volumes(adjacency(positions, triangles), IDENTITY, disc), volumes(spoiled, IDENTITY, disc), strict=True
    ):
        assert np.allclose(*(np.sort((each.points + each.away).sum(1), 0) for each in (clean, other)))
