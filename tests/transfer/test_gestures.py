"""The picture under the artist's hand: the last frame of a gesture that starts at rest, against Cycles."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from softshadow_addon.reference import visible
from softshadow_addon.reference.full import render_full
from softshadow_addon.render.composite import materials_style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.camera import read_shot
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.scene.render_depsgraph import with_render_depsgraph
from softshadow_addon.scene.snapshot import LUMINANCE
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish
from tests.support import assert_close, combined, matte, on_gpu, principled
from tools import build, finishes
from tools.edits import moved, recolored

SETTINGS = Settings(samples=32, moving_quality="LOW")
SIZE, STEP = (256, 144), 3  # Low has this step in a real viewport. The picture is scored pixel for pixel.


def shots(pose, shares):
    """`pose` takes 1 for the gesture's start and 0 for its end."""
    reader, scene, found = SceneReader(), bpy.context.scene, []

    def note(_, depsgraph):
        reader.note_updates(depsgraph)

    for share in shares:
        bpy.app.handlers.depsgraph_update_post.append(note)
        pose(share)
        snapshot = reader.read(bpy.context.evaluated_depsgraph_get(), with_materials=True)
        bpy.app.handlers.depsgraph_update_post.remove(note)
        found.append((snapshot, with_render_depsgraph(scene, lambda each: read_shot(each, SIZE)[1])))
    return found


def picture(renderer, snapshot):
    return renderer.picture(materials_style(snapshot, True), is_smooth=True).read()[::-1, :, :3].astype(float)


def gesture(pose, shares=(1, 0.5, 0)):
    """Returns the picture at the first rest, that of each frame, and the one at the next rest."""
    frames = shots(pose, shares)

    def work(device, *_):
        renderer, pictures = Renderer(device, STEP, waits=False), []
        for index, (snapshot, view) in enumerate([*frames, frames[-1]]):
            while renderer.update(snapshot, view, SETTINGS):
                pass
            assert renderer.passes.stages.draft.gbuffer.step == STEP
            if index in (0, len(frames)):
                renderer.finish()
                finish(renderer.anti_alias())
            pictures.append(picture(renderer, snapshot))
        return pictures

    return on_gpu(work)


def assert_follows(pose, limit=0.03):
    before, *_, last, rested = gesture(pose)
    truth = next(render_full(bpy.context.scene, SIZE, 32, [1]))
    error, stale = (visible.error(each, truth.light, truth.scored) for each in (last, before))
    assert_close(last, truth.light, error, limit)
    assert stale > 2 * limit
    assert np.median(last @ LUMINANCE) == pytest.approx(np.median(rested @ LUMINANCE), rel=3 * limit)


def swing(obj, degrees):
    bpy.context.view_layer.update()
    placed = obj.matrix_world.copy()
    return lambda share: setattr(obj, "matrix_world", Matrix.Rotation(np.radians(share * degrees), 4, "Z") @ placed)


@pytest.fixture
def washed(room):
    bpy.data.objects["Wall"].data.materials.append(matte((0.1, 0.2, 0.8, 1)))
    return build.light("SPOT", (0, 0, 2), (-3, -1, 1.5), energy=600, spot_size=0.8, spot_blend=0.5)


@pytest.mark.backend
def test_bounce_light_follows_a_spot_from_a_white_wall_to_a_blue_one(washed):
    assert_follows(swing(washed, 160))


def test_it_follows_one_of_two_lights_power_and_colour(washed):
    build.light("POINT", (1, -2, 2), name="Fill", energy=20)
    assert_follows(lambda share: setattr(washed.data, "color", (1 - share, 1 - 0.8 * share, 0.2 * share)))


def test_it_follows_an_emissive_mesh(room):
    panel = build.plane(0.8, (-2.4, -2.2, 1.5), "Panel", material=finishes.emissive("Panel", (1, 1, 1), 30))
    panel.rotation_euler.y = 1.57
    bpy.data.objects["Wall"].data.materials.append(matte((0.1, 0.2, 0.8, 1)))
    assert_follows(swing(panel, 90))


def test_it_follows_the_worlds_turn(room):
    mapping = build.feed(build.hdri("sunrise").inputs[0], "ShaderNodeMapping")
    build.feed(mapping.inputs[0], "ShaderNodeTexCoord")
    assert_follows(lambda share: setattr(mapping.inputs["Rotation"], "default_value", (0, 0, 4.1 + 3 * share)), 0.045)


@pytest.mark.backend
@pytest.mark.parametrize("size", [SIZE, pytest.param((960, 540), marks=pytest.mark.slow)])
def test_it_follows_a_card_that_moves(stage, monkeypatch, size):
    """In the larger picture, the drafts of a move are coarser than others."""
    monkeypatch.setitem(globals(), "SIZE", size)
    build.box((1.5, 1.5, 1.5), (0, 0, 0.75), rotation_euler=(0, 0, 0.6))
    card = build.box((0.02, 3, 3), (2.4, 0, 1.5), "Card", material=matte((0.9, 0.6, 0.1, 1)))
    build.light("SUN", (-8, 0, 3), energy=5, angle=0.1)
    assert_follows(swing(card, 90))


def test_it_follows_a_materials_colour(washed):
    paint = bpy.data.objects["Wall"].active_material.node_tree
    color = next(each for each in paint.nodes if each.type == "BSDF_DIFFUSE").inputs["Color"]
    assert_follows(lambda share: setattr(color, "default_value", (0.8 - 0.7 * share, 0.6 - 0.5 * share, 0.1, 1)), 0.04)


@pytest.fixture
def product(stage):
    """Chrome and glass fill the view, under a softbox. A draft has no inner reflections, so the IOR is low."""
    build.ball(1.2, (-0.9, 0, 1.2), material=principled(Metallic=1, Roughness=0.05))
    build.ball(0.9, (1.4, 0, 0.9), material=principled(Transmission_Weight=1, Roughness=0, IOR=1.1))
    stage.camera.data.lens = 60
    stage.cycles.caustics_refractive = stage.cycles.caustics_reflective = False  # A draft has none.
    build.world((0.03, 0.03, 0.03))
    return build.light("AREA", (-3, -4, 5), size=3, energy=300)


@pytest.mark.backend
def test_reflections_and_the_view_through_glass_follow_a_softbox(product):
    assert_follows(swing(product, 100), 0.05)


def test_chrome_stays_chrome_while_the_view_turns(product):
    assert_follows(swing(bpy.context.scene.camera, 40), 0.06)


def test_an_orbit_leaves_no_ghost_where_an_object_hid_the_room(washed):
    build.box((0.8, 0.8, 2.4), (0.9, -0.3, 1.2), "Pillar")
    assert_follows(swing(bpy.context.scene.camera, -20), 0.04)


def test_a_walk_into_a_closed_room_finds_its_bounce_light(washed):
    grey = matte((0.8, 0.8, 0.8, 1))  # It is what a bare mesh has in Blender 4.2, so every Blender gets the same room.
    for mesh in (each for each in bpy.data.meshes if not each.materials):
        mesh.materials.append(grey)
    assert_follows(lambda share: setattr(bpy.context.scene.camera.location, "y", -2.5 - 1.5 * share), 0.04)


@pytest.mark.parametrize("name", ["Key", "Table"])
def test_no_noise_crawls(washed, name):
    """Even steps of a slow move should change the picture evenly."""
    frames = np.array(gesture(swing(bpy.data.objects[name], 3), np.linspace(1, 0, 7))[1:-1])
    assert np.quantile(np.abs(np.diff(frames, 2, axis=0)) / frames[1:-1].clip(0.2 * frames.mean()), 0.9) < 0.03


def test_the_first_frame_has_real_bounce_light(washed):
    def work(device, snapshot, view):
        (renderer := Renderer(device, waits=False)).update(snapshot, view, SETTINGS)
        return picture(renderer, snapshot)

    assert np.median(on_gpu(work, with_materials=True) @ LUMINANCE) == pytest.approx(
        np.median(combined() @ LUMINANCE), rel=0.1
    )


def test_a_slider_casts_no_ray_and_a_drag_as_few_whatever_the_triangles(washed):
    def work(device, snapshot, view):
        (renderer := Renderer(device, waits=False)).update(snapshot, view, SETTINGS)
        renderer.finish()
        rays = [device.counts["rays"]]
        for edit in (recolored(snapshot, 2), moved(snapshot, 0.1)):
            renderer.update(edit, view, SETTINGS)
            rays.append(device.counts["rays"])
        return np.diff(rays).tolist()

    build.ball(0.4, (0, 2, 1), sides=256)
    slider, drag = on_gpu(work, with_materials=True)
    assert slider == 0 < drag < 4 * 128 * 72


def test_what_diffuse_rays_do_not_see_sends_no_bounce_light(stage):
    card = build.box((0.02, 3, 3), (1.5, 0, 1.5), material=matte((1, 0, 0, 1)))
    build.light("SUN", (-8, 0, 4), energy=3)
    tints = []
    for card.visible_diffuse in (True, False):
        floor = combined(quality="draft")[45:60, 60:72].mean((0, 1))
        tints.append(floor[0] / floor[1])
    assert tints[0] > 1.15 and tints[1] == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("seen", ["nothing", "a floor alone"])
def test_a_view_with_nothing_to_bounce_from_has_no_bounce_light(stage, seen):
    build.light("SUN", (0, 0, 1), energy=3)
    stage.camera.rotation_euler.x += 3 * (seen == "nothing")
    assert combined(quality="draft") == pytest.approx(combined(quality="draft", bounce=False), abs=1e-4)
    assert np.isfinite(gesture(swing(stage.camera, 10))).all()
