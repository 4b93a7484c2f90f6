"""What each kind of edit makes stale, and what it then costs."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon.gfx.device import Device
from softshadow_addon.health import known_scene
from softshadow_addon.methods.auto import Auto
from softshadow_addon.render import changes
from softshadow_addon.render import renderer as renderer_module
from softshadow_addon.render.changes import Change, Frame, Stale
from softshadow_addon.render.light_cache import LightCache
from softshadow_addon.render.light_images import LightImage
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.settings import Settings
from tests.support import on_gpu, rms
from tools import build, finishes
from tools.edits import moved, orbited, recolored

SETTINGS = Settings(samples=8, moving_quality="LOW")


def test_each_edit_is_told_apart_and_has_a_row_in_the_table():
    frame = Frame(snapshot := known_scene.snapshot(), known_scene.view(), SETTINGS, 1)
    edits = {
        Change(0): {"snapshot": replace(snapshot)},
        Change.LIGHT_COLOR: {"snapshot": recolored(snapshot, 0)},
        Change.LIGHT_SHAPE: {"snapshot": moved(snapshot, 1)},
        Change.VIEW: {"view": orbited(frame.view, 1)},
        Change.GEOMETRY: {"snapshot": replace(snapshot, geometry=replace(snapshot.geometry))},
        Change.GEOMETRY | Change.REFLECTORS: {
            "snapshot": replace(snapshot, geometry=replace(snapshot.geometry, matrix=2 * snapshot.geometry.matrix))
        },
        Change.SETTINGS: {"settings": replace(SETTINGS, samples=9)},
        Change.QUALITY: {"settings": replace(SETTINGS, moving_quality="HIGH")},
    }
    assert [changes.between(frame, replace(frame, **each), True) for each in edits.values()] == list(edits)
    assert changes.STALE.keys() == set(Change)
    assert changes.stale_after(Change.LIGHT_COLOR | Change.LIGHT_SHAPE) == Stale(0)


def test_the_cache_merges_what_has_no_slot_and_drops_only_what_changed():
    lights, cache = [replace(known_scene.LAMP, name=name) for name in "abcd"], LightCache(slots=2)
    for light in lights:
        cache.store(light, lambda *_: LightImage((None,)), lambda: 1)
    assert [cache.has_own(light) for light in lights] == [True, True, False, False]
    for index, held in ((0, [True] * 4), (3, [True, True, False, False])):
        lights[index] = replace(lights[index], color=(2.0, 0.0, 0.0))
        cache.keep_only(lights)
        assert [cache.holds(light) for light in lights] == held


@pytest.fixture
def lights(simple):
    build.light("SPOT", (3, -2, 4), name="Spot", energy=500, shadow_soft_size=0.2)
    build.plane(1, (0, 1, 3), "Panel", material=finishes.emissive("Panel", (1, 0.5, 0.2), 20))
    build.world((0.2, 0.3, 0.4))
    return simple


def settled(snapshot, view):
    (renderer := Renderer(Device(), 3)).update(snapshot, view, SETTINGS)
    renderer.finish()
    return renderer


def test_a_slider_a_mute_and_a_solo_cost_a_sum(lights, monkeypatch):
    def work(_, snapshot, view):
        renderer = settled(snapshot, view)
        edits = [recolored(snapshot, factor, index) for index in range(4) for factor in ((2, 1, 0.5), 0)]
        edits.append(recolored(recolored(edits[1], 0, 1), 0, 2))
        truths = [settled(each, view).light().read()[..., :3] for each in edits]
        monkeypatch.setattr(Auto, "prepare", None)
        monkeypatch.setattr(Auto, "shade", None)
        rays = renderer.device.counts["rays"]
        for edit, truth in zip(edits, truths, strict=True):
            renderer.update(edit, view, SETTINGS)
            assert rms(renderer.light().read()[..., :3] - truth) < 0.02 * truth.mean()
            renderer.finish()
        assert renderer.device.counts["rays"] == rays

    on_gpu(work)


def test_where_memory_is_short_the_selected_light_keeps_its_own_image(lights, monkeypatch):
    monkeypatch.setattr(renderer_module, "OWN_IMAGES_SHARE", 0)

    def work(device, snapshot, view):
        (renderer := Renderer(device, 3)).favoured, rays = ["Panel"], []
        monkeypatch.setattr("softshadow_addon.render.rest.side_by_side", lambda stage: 1)
        for name in ("", "Panel", "Spot"):
            snapshot = recolored(snapshot, 2, [light.id for light in snapshot.lights].index(name))
            renderer.update(snapshot, view, SETTINGS)
            renderer.finish()
            rays.append(device.counts["rays"])
        assert rays[0] == rays[1] < rays[2]
        truth = settled(snapshot, view).light().read()
        assert rms(renderer.light().read() - truth) < 0.02 * truth.mean()

    on_gpu(work)


def test_an_emissive_materials_slider_changes_only_its_lights_colour(lights):
    reader, depsgraph = SceneReader(), bpy.context.evaluated_depsgraph_get()
    before = reader.read(depsgraph, with_materials=True)
    bpy.data.materials["Panel"].node_tree.nodes["Principled BSDF"].inputs["Emission Strength"].default_value = 40
    depsgraph.update()
    reader.forget()
    after = reader.read(depsgraph, with_materials=True)
    frames = [Frame(each, known_scene.view(), SETTINGS, 1) for each in (before, after)]
    assert changes.between(*frames, True) == Change.LIGHT_COLOR
    assert after.light_named("Panel").color == pytest.approx((40, 20, 8))


def test_a_linked_lamp_and_a_local_one_of_the_same_name_are_two_lights(simple, tmp_path):
    other = build.light("POINT", (3, 1, 3), name="Other", energy=300)
    (key := bpy.data.objects["Key"]).name, other.name = "Local", "Key"
    bpy.data.libraries.write(library := str(tmp_path / "lamp.blend"), {other})
    bpy.data.objects.remove(other)
    key.name = "Key"
    with bpy.data.libraries.load(library, link=True) as (_, loaded):
        loaded.objects = ["Key"]
    simple.collection.objects.link(loaded.objects[0])

    def work(device, snapshot, view):
        assert [light.name for light in snapshot.lights] == ["Key"] * 2
        assert len({light.id for light in snapshot.lights}) == 2
        settings = replace(SETTINGS, method="pcss")  # Its drafts do not depend on how many lights are in the hand.
        (renderer := Renderer(device)).update(snapshot, view, settings)
        renderer.update(later := moved(snapshot, 0.2), view, settings)
        (fresh := Renderer(device)).update(
            replace(later, lights=(later.lights[0], replace(later.lights[1], name="B", name_full="B"))), view, settings
        )
        assert renderer.light().read() == pytest.approx(fresh.light().read(), rel=0.01, abs=1e-3)

    on_gpu(work)


def test_the_strongest_emissive_objects_get_lights_of_their_own(stage):
    for index in range(20):
        build.plane(
            0.1, (index - 10, 0, 2), f"Bulb {index:02}", material=finishes.emissive("Bulb", (1, 1, 1), 1 + index)
        )
    bpy.data.objects["Bulb 00"].scale = (10, 10, 10)
    names = {light.name for light in SceneReader().read(bpy.context.evaluated_depsgraph_get()).lights}
    assert names == {"Other shining objects", *(f"Bulb {index:02}" for index in (0, *range(5, 20)))}


def test_a_view_that_orbits_in_through_a_wall_finds_no_sun_shining_through_it(scene):
    build.room((-1, 1), (1, 2.4))
    build.light("SUN", (1, 8, 6), energy=10)

    def work(device, snapshot, view):
        outside = replace(view, to_view=view.to_view - 3 * np.eye(4, k=1) * (0, 0, 0, 1))
        (renderer := Renderer(device, waits=False)).update(snapshot, outside, SETTINGS)
        renderer.finish()
        renderer.update(snapshot, view, SETTINGS)
        moving = renderer.light().read()[..., 0]
        renderer.finish()
        return moving, renderer.light().read()[..., 0]

    moving, final = on_gpu(work)
    assert (np.abs(moving - final) > 0.5 * final.max()).mean() < 0.02 < (final > 0.5 * final.max()).mean()
