"""The world, in the open and through windows, against Cycles on the file as it is."""

import math
from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import as_is, light_of, on_gpu, rendered
from tools import build
from tools.edits import moved

WINDOW = np.array([(-0.8, 3.05, 1.1), (0.8, 3.05, 2.3)])


@pytest.fixture
def room(scene):
    build.room(WINDOW[:, 0], WINDOW[:, 2])
    build.world((1, 1, 1), 8)
    return scene


def portal():
    lamp = build.light("AREA", WINDOW.mean(0), (0, 0, 1.7), shape="RECTANGLE", size=1.6, size_y=1.2)
    lamp.data.cycles.is_portal = True


def openings():
    return rendered(lambda renderer, _: renderer.stage.room and renderer.stage.room.openings, final=False)


@pytest.mark.backend
def test_a_sky_through_a_window_is_right_with_a_portal_and_without(room):
    pictures = [light_of(final=False, size=(384, 216))[1::3, 1::3], light_of()]
    portal()
    pictures += [light_of(final=False, size=(384, 216))[1::3, 1::3], light_of()]
    truth = as_is(256)
    assert (np.array([truth.error(each) for each in pictures]) < [0.08, 0.015] * 2).all()


def test_an_hdri_with_a_sun_shines_through_a_window(room):
    build.hdri("sunrise")
    build.feed(mapping := bpy.context.scene.world.node_tree.nodes["Environment Texture"].inputs[0], "ShaderNodeMapping")
    build.feed(mapping.links[0].from_node.inputs[0], "ShaderNodeTexCoord", "Generated")
    mapping.links[0].from_node.inputs["Rotation"].default_value[2] = -2.1
    light = light_of()
    portal()
    assert as_is(256).error(light) < 0.025


@pytest.mark.parametrize("angle", [0, 0.6])
def test_the_window_is_learned_however_the_room_is_turned(room, angle):
    pivot = build.link("Pivot", None, rotation_euler=(0, 0, angle))
    for obj in room.objects:
        obj.parent = pivot if obj != pivot else None
    found = openings()
    centre, u, v = max(found, key=lambda each: np.linalg.norm(np.cross(each[1], each[2])))
    out = np.array([-math.sin(angle), math.cos(angle), 0])
    assert np.abs(centre - (3.05 * out + (0, 0, 1.7))).max() < 0.2
    assert 0.7 < 4 * np.cross(u, v) @ out / (1.6 * 1.2) < 2


def test_a_portal_is_the_opening_and_gives_no_light(room):
    portal()
    ((centre, u, v),) = openings()
    assert np.allclose(centre, WINDOW.mean(0)) and np.allclose(4 * np.cross(u, v), (0, 1.6 * 1.2, 0), atol=1e-5)
    assert rendered(lambda _, snapshot: [light.name for light in snapshot.lights], final=False) == ["World"]


def test_the_open_air_is_no_room(simple):
    build.world()
    assert openings() is None


def test_a_closed_rooms_draft_stays_dark_while_things_move(room):
    build.box((2, 0.3, 2), WINDOW.mean(0), "Shutter")

    def work(device, snapshot, view):
        renderer, geometry, brightest = Renderer(device), snapshot.geometry, []
        for step in range(3):
            matrix = geometry.matrix.copy()
            matrix[-1, 0, 3] += (0, 0.1, 9)[step]
            edited = replace(moved(snapshot, 0.2 * step), geometry=replace(geometry, matrix=matrix))
            renderer.update(edited, view, Settings())
            brightest.append(renderer.light().read()[..., :3].max())
        return brightest

    closed, nudged, opened = on_gpu(work)
    assert closed == nudged == 0 < opened


def test_a_view_that_goes_indoors_gets_a_dark_draft_at_rest(room):
    def work(device, snapshot, view):
        renderer, outside = Renderer(device), view.to_view.copy()
        outside[2, 3] -= 12
        for each in (replace(view, to_view=outside), view):
            renderer.update(snapshot, each, Settings())
        while not renderer.has_rested:
            renderer.step()
        return renderer.light().read()

    light = on_gpu(work)
    assert light[..., 0].mean() < 0.05 * light[..., 3].mean()


def test_a_small_sun_in_a_sky_texture_casts_a_sharp_shadow(stage):
    build.box((0.3, 0.3, 3), (2, 1.5, 1.5))
    sky = build.feed(build.world(strength=0.05).inputs["Color"], "ShaderNodeTexSky")
    sky.sun_elevation, sky.sun_rotation, sky.sun_size = 0.4, 1, math.radians(0.1)
    light = light_of()
    assert as_is(64).error(light) < 0.005
