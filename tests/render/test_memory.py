"""What a pixel costs, and tiles."""

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.errors import OutOfMemory
from softshadow_addon.gfx.device import Device
from softshadow_addon.methods import METHODS
from softshadow_addon.render import tiles
from softshadow_addon.render.quality import QUALITIES
from softshadow_addon.render.still import Still
from softshadow_addon.scene.render_depsgraph import changed
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish, gathered
from tests.support import node, on_gpu, principled
from tools import build

QUICK = {"samples": 32, "lam_samples": 64, "raytrace_samples": 25, "csm_resolution": 128, "csm_terms": 4}


def assert_same(tiled, whole):
    """The rasteriser rounds differently in a tile, which can tip a shadow sample here and there."""
    difference = np.abs(tiled - whole) / whole.max()
    assert difference.mean() < 2e-6 and (difference > 1e-3).mean() < 2e-4


def whole_and_tiled(read, size, method="auto", final=True):
    def work(device, snapshot, view):
        still, windows = Still(device, snapshot, view, Settings(method, **QUICK), final), set()
        with changed(tiles, PIXELS_SHARE=0):
            tiled, _ = finish(
                tiles.in_tiles(still, lambda part: (windows.add(part.view.window), gathered(*read(part)))[1])
            )
        assert len(windows) >= 4
        return list(map(finish, read(still))), tiled

    return zip(*on_gpu(work, size), strict=True)


@pytest.mark.parametrize("method", METHODS)
def test_tiles_have_the_same_pixels(simple, method):
    for whole, tiled in whole_and_tiled(lambda still: [still.light()], (401, 343), method):
        assert_same(tiled, whole)


@pytest.mark.core
@pytest.mark.backend
@pytest.mark.parametrize("final", [False, True])
def test_tiles_have_the_same_sky_and_edges(simple, final):
    build.hdri("sunset")
    build.light("SUN", (1, 2, 3), energy=1, angle=0.2)
    simple.camera.rotation_euler.x += 0.4
    for whole, tiled in whole_and_tiled(
        lambda still: [still.preview(True), still.shadow(True)], (403, 345), final=final
    ):
        assert np.ptp(whole) > 0.1
        assert_same(tiled, whole)


def test_tiles_cover_each_pixel_once():
    random = np.random.default_rng(5)
    for _ in range(50):
        width, height, pixels = map(int, (*random.integers(1, 900, 2), random.integers(9_000, 300_000)))
        count = np.zeros((width, height), int)
        for tile in tiles.split((width, height), pixels, 72):
            (x, y, across, up), (left, bottom, wide, high) = tile.kept, tile.window
            count[x : x + across, y : y + up] += 1
            assert across * up <= pixels and left % 72 == bottom % 72 == 0
            assert left + wide == min(x + across + tiles.MARGIN, width)
            assert left <= max(x - tiles.MARGIN, 0) and bottom + high == min(y + up + tiles.MARGIN, height)
        assert (count == 1).all()


def test_a_picture_past_the_budget_is_the_same_picture(simple):
    options = {"size": (1000, 700), "quality": "draft", "moving_quality": "LOW"}
    with pytest.raises(OutOfMemory):
        on_gpu(lambda _, *shot: finish(Still(Device(24 << 20), *shot, Settings(), False).preview()), options["size"])
    assert_same(api.render(memory=24, **options), api.render(**options))


def test_tiles_shrink_until_they_fit(simple, monkeypatch):
    monkeypatch.setattr(tiles, "PIXELS_SHARE", 100)
    assert api.render(size=(1000, 700), quality="draft", moving_quality="LOW", memory=24).shape == (700, 1000, 3)


def test_a_painted_pixel_stays_within_its_stated_bytes(simple):
    checks = principled(Base_Color=lambda t: node(t, "TexChecker"), Emission_Strength=0.01, Roughness=0.2)
    bpy.data.objects["Floor"].data.materials.append(checks)
    build.world()

    def work(_, snapshot, view):
        finish(Still(device := Device(), snapshot, view, Settings(samples=8)).combined())
        return device.pool.peak_bytes

    small, large = (on_gpu(work, (side, 200), with_materials=True) for side in (200, 300))
    assert 0.7 < (large - small) / (100 * 200) / QUALITIES["LOW"].pixel_bytes[1] <= 1
