from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from softshadow_addon.gfx.device import Device
from softshadow_addon.methods import METHODS
from softshadow_addon.reference import scores
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import assert_like_cycles, cycles, light_of, look_down, on_gpu, rendered
from tools import build

PROBE = str(Path(__file__).with_name("blocker_depth_frag"))


@pytest.mark.parametrize(("resolution", "terms", "radius"), [(128, 16, 6), (2048, 4, 1)])
def test_blocker_depth_agrees_with_a_search(scene, resolution, terms, radius):
    look_down(4, 16)
    for x, z in ((-0.6, 1), (0, 1.6), (0.6, 2.5)):
        build.plane(0.9, (x, x / 2, z), "Card", rotation_euler=(0.2, 0, x))
    build.light("AREA", (0, 0, 6))

    def read(renderer, snapshot):
        (_, defines, inputs), _ = next(METHODS["csm"].passes(snapshot.lights[0], renderer.stage, True))
        inputs = {name: value for name, value in inputs.items() if name != "sharpen"}
        result = renderer.device.run(PROBE, (resolution, resolution), defines=defines, radius=radius + 0.5, **inputs)
        return result.read(), 1 - inputs["depth"].read()[:resolution, :resolution, 0]

    ours, closeness = rendered(read, "csm", final=False, csm_resolution=resolution, csm_terms=terms)
    distance = np.divide(1, closeness, out=np.zeros_like(closeness), where=closeness > 0)
    total, covered = (
        sliding_window_view(each, (2 * radius + 1,) * 2).mean((2, 3)) for each in (distance, closeness > 0)
    )
    ours, found = ours[radius:-radius, radius:-radius], covered > 0.2
    assert np.abs(ours[..., 1] - covered)[1:, 1:].max() < 0.01  # in every corner of the table
    assert np.abs(ours[..., 0][found] - total[found] / covered[found]).max() < 0.03 * np.ptp(distance[distance > 0])


def test_error_falls_as_terms_are_added(simple):
    build.ball(0.1, (-2.2, 1.5, 3))  # It stretches the range of depths that the series must span.
    lights = [light_of("csm", csm_terms=terms, csm_resolution=256) for terms in (4, 8, 16)]
    reference = cycles()
    errors = [scores.shadow_error(light, reference.rgba, reference.covered) for light in lights]
    assert errors[0] > errors[1] > errors[2]


def test_mipmaps_match_cycles_too(simple):
    assert_like_cycles(0.1, "csm", csm_prefilter="MIPMAP")


@pytest.mark.parametrize("prefilter", ["SAT", "MIPMAP"])
def test_reads_per_pixel_do_not_grow_with_the_penumbra(scene, prefilter):
    look_down(1, 32)
    build.plane(3, (0, 0, 2), "Roof")
    lamp = build.light("AREA", (0, 0, 6))

    def reads(_, snapshot, view):
        device = Device(count_reads=True)
        Renderer(device).update(snapshot, view, Settings("csm", csm_prefilter=prefilter, csm_resolution=128))
        return device.take_read_count()

    counts = [setattr(lamp.data, "size", size) or on_gpu(reads) for size in (0.3, 3)]
    assert counts[0] == counts[1] > 0
