from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from softshadow_addon.gfx.device import Device
from softshadow_addon.methods import METHODS
from softshadow_addon.reference import scores
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import assert_like_cycles, cast_rays, cycles, light_of, look_down, on_gpu, points, rendered, shadow
from tools import build

PROBE = str(Path(__file__).with_name("blocker_depth_frag"))


@pytest.mark.parametrize(("resolution", "terms", "radius"), [(128, 16, 6), (2048, 4, 1)])
@pytest.mark.parametrize("between", [False, True])
def test_blocker_depth_agrees_with_a_search(scene, resolution, terms, radius, between):
    """A receiver `between` the cards must not count the one behind it."""
    look_down(4, 16)
    for x, z in ((-0.5, 0.5), (0, 2.2), (0.5, 2.5)):
        build.plane(0.9, (x, x / 2, z), "Card", rotation_euler=(0.1, 0, x))
    build.light("AREA", (0, 0, 6))
    depth_at = 0.55 * (1 - 1 / terms) if between else 1 - 0.5 / terms

    def read(renderer, snapshot):
        (_, defines, inputs), _ = next(METHODS["csm"].passes(snapshot.lights[0], renderer.stage, True))
        inputs = {name: value for name, value in inputs.items() if name not in ("sharpen", "step_width")}
        size = resolution, resolution
        result = renderer.device.run(PROBE, size, defines=defines, radius=radius + 0.5, depth_at=depth_at, **inputs)
        return result.read(), 1 - inputs["depth"].read()[:resolution, :resolution, 0]

    ours, closeness = rendered(read, "csm", final=False, csm_resolution=resolution, csm_terms=terms)
    distance = np.divide(1, closeness, out=np.zeros_like(closeness), where=closeness > 0)
    span = np.ptp(distance[distance > 0])
    blocks = (closeness > 0) & (distance < distance.max() - 0.45 * span if between else True)
    total, blocked, covered = (
        sliding_window_view(each, (2 * radius + 1,) * 2).mean((2, 3))
        for each in (distance * blocks, blocks, closeness > 0)
    )
    ours, found = ours[radius:-radius, radius:-radius], blocked > 0.2
    assert np.abs(ours[..., 1] - covered)[1:, 1:].max() < 0.01  # in every corner of the table
    assert np.abs(ours[..., 0][found] - total[found] / blocked[found]).max() < (0.5 / terms if between else 0.03) * span


def test_sharpening_darkens_a_contact_and_nothing_far_from_it(scene):
    look_down(4, 96)
    casters = [build.box((1, 3, 0.05), (-1, 0, 0.2)), build.box((1, 3, 0.05), (0.6, 0, 2.5))]
    truth = cast_rays(casters, build.light("AREA", (0, 0, 6), size=0.5), origins := points())
    build.plane(0.1, (0, 1, 0), "Speck")  # so that the floor's depth lies inside the series' range
    plain, sharp = (shadow("csm", csm_terms=8, csm_sharpen=amount) for amount in (0, 1))
    under_low, far = (truth == 0) & (origins[..., 0] < -0.5), origins[..., 0] > 0.3
    assert plain[under_low].mean() > 0.2 and sharp[under_low].mean() < 0.02
    assert np.abs(sharp - plain)[far].max() < 0.01


def test_error_falls_as_terms_are_added(simple):
    build.ball(0.1, (-2.2, 1.5, 3))  # It stretches the range of depths that the series must span.
    lights = [light_of("csm", csm_terms=terms, csm_resolution=256) for terms in (4, 8, 16)]
    reference = cycles()
    errors = [scores.shadow_error(light, reference.rgba, reference.covered) for light in lights]
    assert errors[0] > errors[1] > errors[2]


def test_mipmaps_match_cycles_too(simple):
    assert_like_cycles(0.1, "csm", csm_prefilter="MIPMAP")


def reads_per_pixel(**settings):
    def work(_, snapshot, view):
        (renderer := Renderer(device := Device(count_reads=True))).update(snapshot, view, Settings("csm", **settings))
        lamp, stage = snapshot.lights[0], renderer.stage
        passes = [each for each, _ in METHODS["csm"].passes(lamp, stage, True)]
        device.take_read_count()
        METHODS["csm"].shade(passes, lamp, stage)
        return device.take_read_count() / np.prod(view.size) - 3  # less the G-buffer's

    return on_gpu(work)


@pytest.mark.parametrize(("prefilter", "per_box"), [("SAT", 4), ("MIPMAP", 10)])
def test_a_penumbra_of_any_width_takes_three_boxes_in_each_layer(scene, prefilter, per_box):
    look_down(0.02, 16)
    build.plane(3, (1.5, 0, 2), "Roof")
    lamp = build.light("AREA", (0, 0, 6))
    for lamp.data.size in (0.3, 3):
        assert reads_per_pixel(csm_prefilter=prefilter, csm_resolution=128, csm_terms=7) == 3 * 4 * per_box


@pytest.mark.parametrize(("x", "layers"), [(0, 4), (2, 1)])
def test_plainly_dark_and_plainly_lit_pixels_stop_early(scene, x, layers):
    look_down(0.2, 16)
    for side in (-1, 1):
        build.plane(2, (side * x, 0, 2 + 0.1 * side), "Roof")
    build.light("AREA", (0, 0, 6), size=0.5)
    assert reads_per_pixel(csm_resolution=128, csm_terms=7) == 4 * layers


def test_the_smallest_box_is_exact_in_the_largest_table(scene):
    look_down(2, 64)
    build.plane(3, (0, 0, 2), "Roof", rotation_euler=(0.1, 0, 0))
    build.light("SUN", (0, 0, 6), angle=0).rotation_euler = (0, 0, 0)
    build.plane(0.1, (1.4, 1.4, 0.01), "Speck")
    assert shadow("csm", csm_resolution=2048, csm_terms=4, csm_sharpen=0).max() < 0.01
