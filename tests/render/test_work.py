"""What a gesture's frame asks of any GPU: its passes, its draw calls, and the read-backs that it waits for."""

from dataclasses import replace
from unittest import mock

import bpy
import numpy as np
import pytest

from softshadow_addon.gfx.meshes import DrawMode, GpuScene
from softshadow_addon.gfx.textures import Texture
from softshadow_addon.reference import visible
from softshadow_addon.reference.full import render_full
from softshadow_addon.render import drafter, visibility
from softshadow_addon.render.composite import materials_style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import LUMINANCE
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish
from tests.support import combined, on_gpu, principled
from tools import build
from tools.edits import moved, orbited, recolored
from tools.finishes import emissive

SETTINGS = Settings(samples=8, moving_quality="LOW")
# A frame may take these passes, and these draw calls besides one for each cluster of a new G-buffer.
MOST = {"slider": (1, 1), "drag": (23, 25), "all dragged": (46, 48), "orbit": (47, 47), "move": (58, 58)}


def shifted(snapshot, distance):
    matrix = snapshot.geometry.matrix.copy()
    matrix[-1, 0, 3] += distance
    return replace(snapshot, geometry=replace(snapshot.geometry, matrix=matrix))


def all_moved(snapshot, angle):
    for index in range(len(snapshot.lights)):
        snapshot = moved(snapshot, angle, index)
    return snapshot


def lamps_around(count, **settings):
    for index in range(count):
        at = 4 * np.cos(2.4 * index), 4 * np.sin(2.4 * index), 2 + index % 3
        color = 0.6 + 0.4 * np.cos(index + np.arange(3))
        kind, shape = [("POINT", {"shadow_soft_size": 0.2}), ("AREA", {"size": 1.5}), ("SPOT", {})][index % 3]
        build.light(kind, at, name=f"Lamp {index}", energy=300 / count, color=color, **shape, **settings)


@pytest.mark.parametrize("lamps, balls", [(2, 1), (40, 40)])
def test_no_gesture_takes_more_passes_or_draw_calls_or_waits_for_a_read_back(simple, monkeypatch, lamps, balls):
    lamps_around(lamps)
    build.world((0.1, 0.1, 0.1))
    for index in range(balls):
        glossy = principled(Roughness=0.2, Metallic=index / balls)
        build.ball(0.2, (index % 7 - 3, index // 7 - 2, 0.2), sides=8 + index, material=glossy)
    monkeypatch.setenv("SOFTSHADOW_NO_OIDN", "1")

    def work(device, snapshot, view):
        key = [light.name for light in snapshot.lights].index("Key")
        gestures = {
            "slider": lambda step: (recolored(snapshot, 1 + step / 20, key), view),
            "drag": lambda step: (moved(snapshot, step / 50, key), view),
            "all dragged": lambda step: (all_moved(snapshot, step / 50), view),
            "orbit": lambda step: (snapshot, orbited(view, step / 200)),
            "move": lambda step: (shifted(snapshot, step / 50), view),
        }
        renderer, style, read, waited = (
            Renderer(device, 3, waits=False),
            materials_style(snapshot, True),
            Texture.read,
            [],
        )
        renderer.favoured = ["Key"]
        monkeypatch.setattr(Texture, "read", lambda texture: (waited.append(device.counts["draws"]), read(texture))[1])
        for name, pose in gestures.items():
            while renderer.update(snapshot, view, SETTINGS):
                pass
            renderer.picture(style)
            renderer.finish()
            finish(renderer.anti_alias())
            clusters = len(renderer.stage.scene.clusters) * (name in ("orbit", "move"))
            for step in range(1, 11):
                device.counts.clear(), waited.clear()
                assert renderer.update(*pose(step), SETTINGS)
                renderer.picture(style, is_smooth=True)
                # The first frame also adds up the shares that stay as they are.
                passes, draws = (each + (23 if name == "orbit" else 16) * (step == 1) for each in MOST[name])
                assert device.counts["passes"] <= passes and device.counts["draws"] <= draws + clusters, (name, step)
                assert not any(waited), (name, step)

    on_gpu(work, with_materials=True)


@pytest.mark.backend
@pytest.mark.parametrize("with_materials", [False, True])
def test_a_move_draws_only_the_pixels_around_it_and_leaves_the_gbuffer_of_a_whole_frame(simple, with_materials):
    for index in range(12):
        build.ball(0.2, (index % 4 - 2, index // 4 - 1.5, 0.2), sides=8 + index, material=principled(Roughness=0.2))
    pair = build.ball(0.2, (0.1, -1, 0.301), "Prop", material=principled(Metallic=1))
    pair.modifiers.new("Array", "ARRAY").relative_offset_displace = (-7, 6, 0)  # Most balls lie between its two.

    def work(device, snapshot, view):
        (renderer := Renderer(device)).update(snapshot, view, SETTINGS)
        drawn, eye = [], view.eye[:3] - snapshot.origin
        # It passes others, leaves the view, comes back, and goes around the eye.
        for place in ((0.3, -1, 0.301), (-1, -0.4, 0.31), (90, 0, 0), (95, 0, 0), (1, 1, 0.4), eye, (0, -2, 1)):
            (matrix := snapshot.geometry.matrix.copy())[-1, :, 3] = place
            snapshot, buffers = replace(snapshot, geometry=replace(snapshot.geometry, matrix=matrix)), []
            for each in (renderer, Renderer(device)):
                with mock.patch.object(GpuScene, "draw", autospec=True, side_effect=GpuScene.draw) as draw:
                    each.update(snapshot, view, SETTINGS)
                calls = [x.args for x in draw.mock_calls if x.args[3] != DrawMode.SHADOWS]
                drawn.append(len(calls[0][2]) if calls else 0)
                buffers.append(np.dstack([x.read() for x in each.stage.gbuffer.targets]))
            assert np.array_equal(*buffers), place
        assert 0 < drawn[0] < drawn[1] / 2 and drawn[6] == 0

    on_gpu(work, with_materials=with_materials)


def test_an_objects_new_terminator_offset_gets_a_gbuffer_with_room_for_it(simple):
    def work(device, snapshot, view):
        (renderer := Renderer(device)).update(snapshot, view, SETTINGS)
        (info := snapshot.geometry.object_info.copy())[-1, 1, 3] = 0.5
        edited, fresh = replace(snapshot, geometry=replace(snapshot.geometry, object_info=info)), Renderer(device)
        for each in (renderer, fresh):
            each.update(edited, view, SETTINGS)
        assert np.array_equal(renderer.light().read(), fresh.light().read())

    on_gpu(work)


def test_a_move_at_low_casts_fewer_rays_where_the_view_has_rows_to_spare(simple, monkeypatch):
    def rays(device, snapshot, view):
        (renderer := Renderer(device, 2, waits=False)).update(snapshot, view, replace(SETTINGS, bounce=False))
        renderer.picture(materials_style(snapshot, True))
        renderer.finish()
        device.counts.clear()
        renderer.update(shifted(snapshot, 0.1), view, replace(SETTINGS, bounce=False))
        return device.counts["rays"]

    usual = on_gpu(rays, (128, 72), with_materials=True)
    monkeypatch.setattr(visibility, "EDIT_ROWS", 72 // 4)
    assert on_gpu(rays, (128, 72), with_materials=True) == usual / 4 > 0


def test_a_softbox_is_drafted_in_the_passes_of_an_area_lamp(simple):
    def passes(device, snapshot, view):
        (renderer := Renderer(device, waits=False)).update(snapshot, view, SETTINGS)
        device.counts.clear()
        renderer.update(moved(snapshot, 0.01), view, SETTINGS)
        return device.counts["passes"]

    key, of_lamp = bpy.data.objects["Key"], on_gpu(passes, with_materials=True)
    softbox = build.plane(1, key.location, material=emissive("Softbox", (1, 1, 1), 50))
    softbox.rotation_euler, softbox.visible_camera = key.rotation_euler, False
    bpy.data.objects.remove(key)
    assert on_gpu(passes, with_materials=True) == of_lamp


@pytest.mark.backend
def test_a_crowd_of_lamps_is_drafted_about_as_well_as_one_by_one(simple, monkeypatch):
    bpy.data.objects["Floor"].data.materials.append(principled(Roughness=0.3))
    bpy.data.objects["Key"].data.energy = 1
    lamps_around(18)
    truth = next(render_full(simple, (128, 72), 32, [1]))
    together = combined(quality="draft")
    monkeypatch.setattr(drafter, "MOST_APART", 99)
    apart = combined(quality="draft")
    errors = [visible.error(each, truth.light, truth.scored) for each in (together, apart)]
    assert not np.array_equal(together, apart) and errors[0] < min(1.3 * errors[1], 0.04)
    assert (together @ LUMINANCE).mean() == pytest.approx((truth.light @ LUMINANCE).mean(), rel=0.03)


def test_a_late_first_frame_has_direct_light_and_the_rest_brings_the_bounces(globe):
    def work(device, snapshot, view):
        (renderer := Renderer(device, waits=False, starts_by=0)).update(snapshot, view, SETTINGS)
        first = renderer.picture(materials_style(snapshot, True)).read()[..., 0].mean()
        while renderer.passes.indirect.kept.hits is None:
            renderer.step()
        assert renderer.passes.indirect.transfer.full is None
        return renderer.picture(materials_style(snapshot, True)).read()[..., 0].mean() / first

    bounces = globe.cycles.diffuse_bounces
    assert on_gpu(work, with_materials=True) == pytest.approx(sum(0.7**each for each in range(bounces + 1)), rel=0.05)
