"""Bounce light, against closed forms and Cycles."""

from itertools import pairwise

import bpy
import numpy as np
import pytest

from softshadow_addon.reference import visible
from softshadow_addon.render import tiles
from softshadow_addon.render.composite import Style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.render.still import Still
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish, gathered
from tests.support import assert_like_the_full_render, byte_image, combined, matte, node, on_gpu, principled, shade
from tools import build
from tools.edits import recolored

QUALITIES = pytest.mark.parametrize("quality", ["draft", "final"])


@QUALITIES
@pytest.mark.parametrize(
    "total, diffuse, own", [(12, 1, 99), (12, 4, 99), (2, 4, 99), (12, 0, 99), (12, 4, 1), (4, 4, 0)]
)
def test_light_bounces_as_often_as_the_file_and_the_lamp_say(globe, total, diffuse, own, quality):
    globe.cycles.max_bounces, globe.cycles.diffuse_bounces = total, diffuse
    bpy.data.lights["Key"].cycles.max_bounces, method = own, "csm" if total == 2 else "auto"
    series = sum(np.array([0.7, 0.5, 0.2]) ** (1 + count) for count in range(1 + min(total, diffuse, own)))
    assert combined(samples=32, method=method, quality=quality).mean((0, 1)) == pytest.approx(
        100 / (16 * np.pi**2) * series, rel=0.02
    )


@QUALITIES
def test_it_can_be_switched_off(globe, quality):
    direct = 100 / (16 * np.pi**2) * np.array([0.7, 0.5, 0.2])
    assert combined(samples=4, bounce=False, quality=quality).mean((0, 1)) == pytest.approx(direct, rel=0.02)


def test_a_patch_of_sun_fills_a_room_with_the_floors_colour(room):
    build.light("SUN", (1, 8, 6), energy=10, angle=0.05)
    assert_like_the_full_render(0.03)


@pytest.mark.parametrize("blur", [0, 0.35, 2])
def test_the_sky_comes_in_through_a_window_pane(room, blur):
    room.cycles.blur_glossy = blur
    build.box(
        (2.1, 0.02, 1.5),
        (0, 3.05, 1.7),
        material=principled(Base_Color=(1, 1, 1, 1), Transmission_Weight=1, Roughness=0),
    )
    build.world((1, 1, 1), 4)
    ours, truth = assert_like_the_full_render(0.035)
    assert np.median(ours) == pytest.approx(np.median(truth), rel=0.15)


def test_an_even_sky_comes_only_once_through_a_pane_that_shadow_rays_pass(room):
    def pane(tree):
        glass, clear = node(tree, "BsdfGlass", {"Color": (1, 1, 1, 1), "Roughness": 0}), node(tree, "BsdfTransparent")
        return node(tree, "MixShader", {0: node(tree, "LightPath", out="Is Shadow Ray"), 1: glass, 2: clear})

    build.box((2.1, 0.02, 1.5), (0, 3.05, 1.7), material=shade(build.material("Pane"), pane))
    build.world((1, 1, 1), 4)
    ours, truth = assert_like_the_full_render(0.05)
    assert np.median(ours) == pytest.approx(np.median(truth), rel=0.25)


@pytest.mark.backend
@QUALITIES
def test_all_kinds_of_light_bounce(room, quality):
    for index in range(5):
        build.light("POINT", (index - 2, 2, 0.3), name=f"Small {index}", energy=1 + index, shadow_soft_size=0.1)
    build.light("AREA", (-2, 0, 2), (-2, 0, 3), shape="DISK", energy=10, spread=0.6, color=(0.2, 1, 0.2))
    spot = build.light("SPOT", (0, 0, 2), (3, 0, 2), energy=40)
    shade(spot.data, lambda t: node(t, "Emission", {0: node(t, "TexChecker", {"Color1": (0, 0, 3, 1)})}))
    build.ball(
        0.1, (2, -2.8, 2.5), sides=12, material=shade(build.material("Bulb"), lambda t: node(t, "Emission", {1: 30}))
    )
    linked = build.light("POINT", (0, -2, 1), name="Linked", energy=200)
    linked.light_linking.receiver_collection = bpy.data.collections.new("Receivers")
    linked.light_linking.receiver_collection.objects.link(bpy.data.objects["Table"])
    assert_like_the_full_render(0.02 if quality == "final" else 0.03, samples=64, quality=quality)


def test_each_slots_texture_colours_the_bounce(globe):
    specks = byte_image("Specks", np.random.default_rng(0).random((16, 16, 3)) * (0.2, 1, 0.4))
    mesh = bpy.data.objects["Ball"].data
    mesh.materials.append(matte(lambda t: node(t, "TexImage", {0: node(t, "TexCoord")}, image=specks)))
    for face in mesh.polygons:
        face.material_index = face.center.y < 0
    assert_like_the_full_render(0.008, samples=32)


@QUALITIES
@pytest.mark.parametrize("turn", [0, 0.6])
def test_it_leaks_through_no_wall(scene, quality, turn):
    """From above, a thin wall parts a lit room from a dark one on the same floor."""
    build.box((6, 4, 2), (0, 0, 1))
    build.box((0.01, 5, 3), (0, 0, 1))
    build.light("POINT", (-1.5, 0, 1), energy=100)
    build.camera((0, 0, 1.9), type="ORTHO", ortho_scale=5, clip_start=0.01).rotation_euler = (0, 0, 0)
    pivot = build.link("Pivot", None, rotation_euler=(0, 0, turn))
    for each in set(scene.objects) - {pivot}:
        each.parent = pivot
    picture = combined(quality=quality)
    assert picture[:, 66:].max() < 0.01 * picture[:, :62].mean()


@pytest.mark.parametrize("is_final", [False, True])
def test_tiles_leave_no_seams_and_runs_repeat(simple, monkeypatch, is_final):
    bpy.data.objects["Ball"].data.materials.append(principled(Metallic=1, Roughness=0.3))
    simple.camera.data.lens = 20

    def work(device, snapshot, view):
        still, pictures = Still(device, snapshot, view, Settings(samples=16), is_final), []
        for share in (1, 1, 0):
            monkeypatch.setattr(tiles, "PIXELS_SHARE", share)
            pictures.append(finish(tiles.in_tiles(still, lambda part: gathered(part.combined())))[0][0])
        return pictures

    whole, again, tiled = on_gpu(work, (640, 80), with_materials=True)
    assert np.array_equal(whole, again)
    assert (np.abs(tiled - whole) > 2e-3 * np.percentile(whole[..., :3], 99)).mean() < 1e-3


def test_a_moving_camera_does_not_flicker(room):
    """An orthographic camera slides by whole pixels, so each frame should be the last one, shifted."""
    build.light("SUN", (1, 8, 6), energy=10, angle=0.05)
    camera, frames, pixels = build.camera((0, -2, 2), (0, 1, 0.5), type="ORTHO", ortho_scale=3.2), [], 5
    for _ in range(4):
        camera.location.x += pixels * 3.2 / room.render.resolution_x
        frames.append(combined())
    shared = [(one[:, pixels + 1 :], following[:, 1:-pixels]) for one, following in pairwise(frames)]
    assert 0 < max(visible.error(one, other, np.ones(one.shape[:2], bool)) for one, other in shared) < 0.015


def test_with_every_light_muted_no_bounce_light_stays(room):
    build.light("SUN", (1, 8, 6), energy=10)

    def work(device, snapshot, view):
        (renderer := Renderer(device, waits=False)).update(snapshot, view, Settings(samples=4))
        renderer.finish()
        renderer.update(recolored(snapshot, 0), view, Settings(samples=4))
        assert not renderer.picture(Style()).read()[..., :3].any()
        renderer.finish()
        assert not renderer.picture(Style()).read()[..., :3].any()

    on_gpu(work, with_materials=True)


def test_rays_see_a_material_as_it_is_on_each_mesh(globe):
    """Each half of the ball is a mesh of its own, and one material takes its colour from their objects."""
    bpy.data.objects.remove(bpy.data.objects["Ball"])
    shared, profile = matte(lambda t: node(t, "ObjectInfo", out="Color")), build.arc(2, 0)
    for half, color in ((profile[:9], (0.9, 0.1, 0.1, 1)), (profile[8:], (0.1, 0.1, 0.9, 1))):
        build.lathe("Half", half, (0, 0, 0), material=shared, color=color)
    assert_like_the_full_render(0.012, samples=32)
