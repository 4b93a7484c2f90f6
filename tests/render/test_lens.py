"""Depth of field, against Cycles."""

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from tests.support import assert_film_and_draft_like_cycles, combined, matte, node, notes_of
from tools import build, finishes


@pytest.fixture
def lens(scene):
    """A checked floor, with a post before the focus, a ball in it, and a small glow far behind."""
    build.plane(30, material=matte(lambda t: node(t, "TexChecker", {"Scale": 30})))
    build.box((0.12, 0.12, 3), (-0.4, -2.2, 1.5), "Post", material=matte((0.8, 0.1, 0.1, 1)))
    build.ball(0.5, (0.1, 0, 0.5), material=matte((0.1, 0.3, 0.8, 1)))
    build.ball(0.2, (2.6, 8, 0.9), "Glow", sides=12, material=finishes.emissive("Glow", (1, 0.8, 0.5), 6))
    build.light("SUN", (-2, -3, 4), energy=2)
    dof = build.camera((0, -4, 1.2), (0, 0, 0.6), lens=45).data.dof
    dof.use_dof, dof.focus_distance, dof.aperture_fstop = True, 3.7, 0.15
    return dof


def round_aperture(_):
    pass


def blades(dof):
    dof.aperture_blades, dof.aperture_rotation, dof.aperture_fstop = 3, 0.4, 0.08


def anamorphic(dof):
    dof.aperture_ratio = 2.5


def focus_object(dof):
    dof.focus_object = bpy.data.objects["Glow"]


def orthographic(dof):
    camera, dof.aperture_fstop = bpy.context.scene.camera.data, 4
    camera.type, camera.ortho_scale = "ORTHO", 4


@pytest.mark.parametrize("case", [round_aperture, blades, anamorphic, focus_object, orthographic])
def test_it_blurs_as_cycles_does(lens, case):
    case(lens)
    assert_film_and_draft_like_cycles(0.015, 0.065)


@pytest.mark.backend
def test_one_switch_gives_the_picture_of_a_pinhole(lens):
    blurred, switched = (combined(quality="draft", depth_of_field=each) for each in (True, False))
    lens.use_dof = False
    assert np.array_equal(switched, combined(quality="draft")) and np.abs(blurred - switched).mean() > 0.01


def test_direct_light_alone_is_sharp_and_says_so(lens):
    light = api.render(render_pass="light", quality="draft", on_note=(notes := []).append)
    assert notes == ["Camera: depth of field left out"] and not notes_of()
    lens.use_dof = False
    assert np.array_equal(light, api.render(render_pass="light", quality="draft"))
