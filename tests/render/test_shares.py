"""Which lights get a share of the film, and which edits a share outlives."""

from dataclasses import replace

import pytest

from softshadow_addon.health import known_scene
from softshadow_addon.render.quality import plan_shadows
from softshadow_addon.render.shares import Share, as_traced, group_lights

A, B, C, D = (replace(known_scene.LAMP, name=name, color=(2.0, 1.0, 0.0)) for name in "abcd")


def gain(traced, *now):
    return Share(tuple(traced), None, 1).gain({light.key: light for light in now})


def test_a_share_takes_any_colour_but_no_other_shape():
    assert gain([A], replace(A, color=(1.0, 3.0, 0.0))) == pytest.approx((0.5, 3, 0))
    assert gain([A], blue := replace(A, color=(0.0, 0.0, 1.0))) is None
    assert gain(as_traced([A]), blue) == pytest.approx((0, 0, 32))
    assert gain([A], replace(A, position=(9.0, 9.0, 9.0))) is None
    assert gain([A], B) is None


def test_lights_that_share_one_must_change_alike():
    assert gain([A, B], replace(A, color=(4.0, 2.0, 0.0)), B) is None
    assert gain([A, B], *(replace(each, color=(4.0, 2.0, 0.0)) for each in (A, B)))[:2] == pytest.approx((2, 2))


def test_the_selected_come_first_then_those_that_are_apart_and_then_the_strongest():
    exposures = {A: 1.0, B: 2.0, C: 3.0, D: 4.0}
    assert group_lights(exposures, 3, (), ()) == [(D,), (C,), (B, A)]
    assert group_lights(exposures, 3, {"a"}, {"b"}) == [(A,), (B,), (D, C)]
    assert group_lights(exposures, 9, (), ()) == [(D,), (C,), (B,), (A,)]


def test_a_negative_light_never_shares_with_a_positive_one():
    dark = replace(B, color=(-1.0, -1.0, -1.0))
    assert group_lights({A: 1.0, dark: 1.0, C: 1.0}, 1, (), ()) == [(A, C), (dark,)]


@pytest.mark.parametrize("count", [1, 2, 5, 40])
def test_the_lights_share_the_rays_and_the_strongest_gets_the_finest_shadow(count):
    lights = [replace(A, name=str(index)) for index in range(count)]
    plans = plan_shadows({x: 3.0**-index for index, x in enumerate(lights)}, 2.0, [1, 2, 3])
    assert sum(plan.rays / plan.step**2 for plan in plans.values() if plan.prefers_rays) < 2.01
    assert sum(plan.prefers_rays for plan in plans.values()) >= min(count, 5)
    assert plans[lights[0]].prefers_rays and plans[lights[0]].step == min(plan.step for plan in plans.values())
