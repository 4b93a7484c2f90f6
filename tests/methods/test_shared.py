"""The steps that all methods share, and those of `auto` that only save work."""

import numpy as np
import pytest

from softshadow_addon.reference import scores
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from tests.support import cycles, light_of, look_down, on_gpu, points, rendered, shadow
from tools import build


def test_a_floor_is_left_out_of_the_maps(simple):
    def widths(renderer, snapshot):
        atlas = renderer.prepared(snapshot.lights[0])[0].atlas
        return [np.ptp(renderer.stage.scene.boxes[each.casters][..., 0]) for each in atlas.frusta]

    assert 0 < max(rendered(widths, final=False)) < 5  # The floor is 20 wide.


def test_a_draft_keeps_the_edges_between_objects(stage):
    build.plane(1.5, (0, 0, 1), "Card", rotation_euler=(0, 0, 0.4))
    build.light("SUN", (0, 0, 0), angle=0).rotation_euler = (-0.5, 0, 0)

    def work(device, snapshot, view):
        (renderer := Renderer(device, 3)).update(snapshot, view, Settings())
        height = renderer.stage.gbuffer.position.read()[..., 2] + snapshot.origin[2]
        return renderer.light().read()[height > 0.5, 0]

    build.plane(4, (0, -1.5, 0.3), "Shade", visible_camera=False)
    on_card = on_gpu(work, (384, 216))
    assert len(on_card) > 1000 and np.quantile(on_card, 0.005) > 0.97 * on_card.max()


def test_the_draft_of_an_area_light_sees_round_a_thick_caster(stage):
    build.box((1, 1, 1.6), (0, 0, 1))
    build.light("AREA", (-1, 0.5, 4), size=2.5, energy=300)
    light, reference = light_of(final=False), cycles()
    assert scores.shadow_error(light, reference.rgba, reference.covered) < 0.038


def test_a_slope_in_the_map_does_not_shadow_itself(stage):
    build.plane(3, (0, 0, 1.6), "Ramp", rotation_euler=(1.3, 0, 0))
    build.light("AREA", (0, 0, 9), size=1)
    on_ramp = points()[..., 2] > 0.1
    assert on_ramp.sum() > 300 and shadow(quality="draft")[on_ramp].min() > 0.98


@pytest.mark.parametrize("method", ["csm", "pcss"])
def test_no_light_leaks_where_a_filter_reaches_past_its_face_of_the_cube(scene, method):
    look_down(6, 64)
    build.plane(30, (0, 0, 1.6), "Roof")
    build.light("POINT", (0, 0, 2), shadow_soft_size=0.3)
    assert shadow(method).max() < 0.02


def test_a_hard_shadows_draft_has_a_narrow_straight_edge(scene):
    look_down(4, 540)
    build.box((4, 8, 0.01), (2, 0, 1), rotation_euler=(0, 0, 0.2))
    build.light("SUN", (0, 0, 1), angle=0.005)
    rows = shadow(quality="draft")[100:440]
    edge, ramp = rows.sum(1), ((rows > 0.1) & (rows < 0.9)).sum(1)
    assert ramp.mean() < 7
    assert np.abs(edge - np.polyval(np.polyfit(range(len(edge)), edge, 1), range(len(edge)))).max() < 1
