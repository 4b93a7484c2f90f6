"""What a gesture's frame asks of any GPU: its passes, its draw calls, and the read-backs that it waits for."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon.gfx.textures import Texture
from softshadow_addon.reference import visible
from softshadow_addon.reference.full import render_full
from softshadow_addon.render import drafter
from softshadow_addon.render.composite import materials_style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import LUMINANCE
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish
from tests.support import combined, on_gpu, principled
from tools import build
from tools.edits import moved, orbited, recolored

SETTINGS = Settings(samples=8, moving_quality="LOW")
# A frame may take these passes, and these draw calls besides one for each cluster of a new G-buffer.
MOST = {"slider": (1, 1), "drag": (24, 26), "all dragged": (52, 54), "orbit": (56, 56), "move": (68, 70)}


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
                passes, draws = (each + 16 * (step == 1) for each in MOST[name])
                assert device.counts["passes"] <= passes and device.counts["draws"] <= draws + clusters, (name, step)
                assert not any(waited), (name, step)

    on_gpu(work, with_materials=True)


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
