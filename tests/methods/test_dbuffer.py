from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.geometry.receivers import Receivers
from softshadow_addon.methods import casters
from softshadow_addon.reference import scores
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import cast_rays, cycles, light_of, look_down, on_gpu, points, rms, shadow
from tools import build, figures


def test_a_straight_edge_gives_the_discs_segment(scene):
    look_down(2, 64)
    build.plane(40, (-20, 0, 2), "Half")
    build.light("AREA", (0, 0, 8), shape="DISK", size=3)
    h = (points()[..., 0] / 0.5).clip(-1, 1)  # The penumbra reaches half a metre either way.
    segment = 0.5 + (h * np.sqrt(1 - h * h) + np.arcsin(h)) / np.pi
    assert np.abs(shadow("dbuffer") - segment).max() < 0.06  # Equation 4 is itself 0.04 from it.
    inside = np.abs(h) < 0.8
    assert np.abs(shadow("dbuffer", dbuffer_falloff="SQRT") - np.sqrt(0.5 + h / 2))[inside].max() < 0.03


def test_the_second_edge_at_least_halves_the_error_where_penumbrae_cross(scene):
    look_down(3, 64)
    boards = [build.box((6, 6, 0.02), (-3.3, 0, 2)), build.box((6, 6, 0.02), (0, -3.3, 2.5))]
    lamp = build.light("AREA", (0, 0, 7), shape="DISK", size=3)
    origins = points()
    alone = [cast_rays([board], lamp, origins) for board in boards]
    crossing = np.all([(each > 0.02) & (each < 0.98) for each in alone], 0)
    truth = cast_rays(boards, lamp, origins)
    one, two = (rms((shadow("dbuffer", dbuffer_second_edge=second) - truth)[crossing]) for second in (False, True))
    assert crossing.sum() > 200 and two < one / 2


def test_casters_with_one_silhouette_get_different_umbrae(scene):
    """The paper's figures 1 and 7."""
    look_down(5, 128)
    lamp, hard, umbrae = figures.large_disc(), [], []
    for make in (figures.plate, figures.block):
        caster = make()
        truth, ours = cast_rays([caster], lamp, points()) == 0, shadow("dbuffer") < 0.004
        assert (ours & truth).sum() / (ours | truth).sum() > 0.85
        umbrae.append(ours.sum())
        lamp.scale = (1e-3,) * 3
        hard.append(shadow("auto") < 0.5)
        lamp.scale = (1, 1, 1)
        bpy.data.objects.remove(caster)
    assert (hard[0] != hard[1]).sum() < 0.02 * hard[0].sum()
    assert umbrae[1] > 1.5 * umbrae[0]


def test_no_step_at_a_corners_outline(scene):
    look_down(4, 128)
    truth = cast_rays([figures.plate()], figures.large_disc(), points())
    error = shadow("dbuffer") - truth
    assert max(np.abs(np.diff(error, axis=axis)).max() for axis in (0, 1)) < 0.1


def soup(obj):
    vertices = [obj.data.vertices[index].co[:] for face in obj.data.polygons for index in face.vertices]
    obj.data = build.mesh("Soup", vertices, np.arange(24).reshape(6, 4), hide_render=True).data


def fin(obj):
    vertices = [each.co[:] for each in obj.data.vertices]
    faces = [each.vertices[:] for each in obj.data.polygons]
    obj.data = build.mesh("Fin", [*vertices, vertices[0]], [*faces, (0, 1, 7, 6), (0, 8, 1)], hide_render=True).data


SPOIL = {
    "split": soup,
    "non-manifold and no area": fin,
    "inside out": lambda obj: obj.data.flip_normals(),
    "one face flipped": lambda obj: obj.data.polygons[2].flip(),
    "mirrored": lambda obj: setattr(obj, "scale", (-1, 1, 1)),
}


@pytest.mark.parametrize("how", SPOIL)
def test_meshes_as_artists_have_them(scene, how):
    look_down(5, 64)
    box = build.box((1.5, 1.2, 0.5), (0, 0, 1.5), rotation_euler=(0.4, 0.3, 0.2))
    truth = cast_rays([box], build.light("AREA", (1, 0.5, 6), shape="DISK", size=1.5), points())
    SPOIL[how](box)
    error = np.abs(shadow("dbuffer") - truth)
    assert rms(error[truth < 1]) < 0.06 and error[truth == 1].max() < 0.05


def test_an_open_n_gon_casts_like_a_thin_solid(scene):
    look_down(5, 64)
    angle = np.arange(7) * 2 * np.pi / 7
    card = build.mesh(
        "Card", np.c_[np.cos(angle), np.sin(angle), 0 * angle], [range(7)], (0, 0, 1.5), rotation_euler=(0.5, 0, 0)
    )
    build.light("AREA", (1, 0.5, 6), shape="DISK", size=1.5)
    single = shadow("dbuffer")
    card.modifiers.new("Thin", "SOLIDIFY").thickness = 1e-3
    assert single.min() == 0 and np.abs(shadow("dbuffer") - single).max() < 0.1


def test_moving_one_object_rebuilds_its_volumes_alone(simple):
    for x in range(5):
        build.link("Copy", bpy.data.objects["Box"].data, (x - 2, 2, 0.5))

    def work(device, snapshot, view):
        renderer, fresh, matrix = Renderer(device), Renderer(type(device)()), snapshot.geometry.matrix.copy()
        for each in (renderer, fresh):
            each.update(snapshot, view, Settings("dbuffer"))
        for owner in [each for each in fresh.device._derived if not isinstance(each, Receivers)]:
            del fresh.device._derived[owner]
        before = device.counts["volumes"]
        matrix[-1, 2, 3] += 0.5
        for each in (renderer, fresh):
            each.update(
                replace(snapshot, geometry=replace(snapshot.geometry, matrix=matrix)), view, Settings("dbuffer")
            )
        return before, device.counts["volumes"] - before, rms(renderer.light().read() - fresh.light().read())

    before, rebuilt, difference = on_gpu(work)
    assert (before, rebuilt) == (7, 1) and difference < 1e-3


def test_too_many_triangles_are_refused_with_a_method_that_suits(simple, monkeypatch):
    monkeypatch.setattr(casters, "MOST_TRIANGLES", 100)
    with pytest.raises(api.SoftShadowError, match="100 triangles at most.*'auto'"):
        shadow("dbuffer")


def test_the_second_edge_helps_among_concave_and_overlapping_casters(simple):
    build.lathe("Vase", [(0, 0), (0.5, 0), (0.1, 0.3), (0.1, 1), (0.5, 1.4), (0, 1.8)], (-0.3, 1.2, 0), 32)
    lights, reference = [light_of("dbuffer", dbuffer_second_edge=second) for second in (False, True)], cycles()
    one, two = (scores.shadow_error(light, reference.rgba, reference.covered) for light in lights)
    assert two < 0.95 * one


def test_beside_a_thin_bar_light_comes_past_its_far_edge_too(scene):
    look_down(3, 96)
    truth = cast_rays(
        [build.box((0.25, 8, 0.01), (0, 0, 2))], build.light("AREA", (0, 0, 6), shape="DISK", size=3), points()
    )
    assert rms(shadow("dbuffer") - truth) < 0.03


def test_edges_over_another_caster_do_not_take_the_outlines_place(scene):
    look_down(2, 64)
    board, lamp = build.box((6, 8, 0.01), (-3, 0, 2)), build.light("AREA", (0, 0, 6), shape="DISK", size=3)
    alone = shadow("dbuffer")
    bars = [build.box((0.05, 8, 0.01), (x, 0, 2.05)) for x in (-0.15, -0.3)]
    assert rms(cast_rays([board, *bars], lamp, points()) - cast_rays([board], lamp, points())) == 0
    assert rms(shadow("dbuffer") - alone) < 0.02
