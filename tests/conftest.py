"""tests/cli and tests/window only start other processes, so they also run where there is no bpy wheel."""

from contextlib import suppress

import pytest

from tools.window import Profile

with suppress(ModuleNotFoundError):
    import bpy

    from softshadow_addon import ui
    from tests.support import matte
    from tools import build


@pytest.fixture
def scene():
    return build.empty_scene((128, 72))


@pytest.fixture
def stage(scene):
    """A floor and a camera that looks down at it."""
    build.plane(20)
    build.camera((0, -6, 5), (0.4, 0, 0), lens=45)
    return scene


@pytest.fixture
def simple(stage):
    """A box and a ball under a square light."""
    build.box((0.9, 0.9, 0.9), (-0.9, 0, 0.45), rotation_euler=(0, 0, 0.5))
    build.ball(0.5, (0.8, 0.2, 0.9))
    build.light("AREA", (-3, 1, 4), size=1.2, energy=300)
    return stage


@pytest.fixture
def addon(simple):
    """The add-on is registered, and Ctrl Z leads back to this scene."""
    ui.register()
    bpy.ops.ed.undo_push()
    yield simple
    ui.unregister()


@pytest.fixture
def globe(scene):
    """From inside a ball of albedo a, with a lamp in its middle, each bounce adds a times the last."""
    build.ball(2, (0, 0, 0), material=matte((0.7, 0.5, 0.2, 1)))
    build.light("POINT", (0, 0, 0), energy=100, shadow_soft_size=0.05)
    build.camera((0, 0.5, 0), (0, 2, 0))
    return scene


@pytest.fixture
def room(scene):
    build.room((-1, 1), (1, 2.4))
    bpy.data.objects["Floor"].data.materials.append(matte((0.7, 0.2, 0.1, 1)))
    return scene


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("blender"))


# The numpy code, the tracer, the self-test, and the command line with its worker.
ON_WINDOWS_IN_CI = """geometry/ rays/test_tracer health/test_self_test.py::test_the_doctor cli/test_windows
cli/test_render.py::test_passes cli/test_render.py::test_names
rays/test_sky.py::test_a_small_sun"""

# CI has no time for these. A test is slow if its id starts with one of them, after `tests/`.
SLOW = """cli/test_compare.py::test_the_report_stands_alone
cli/test_render.py::test_blender_runs_the_same_commands[route1]
cli/test_render.py::test_two_processes
cli/test_render.py::test_where_memory_runs_out
methods/test_all.py::test_every_method_takes_every_light[WORLD]
methods/test_hard_cases.py::test_each_method_is_as_near_to_cycles_as_it_can_be[cup]
methods/test_hard_cases.py::test_each_method_is_as_near_to_cycles_as_it_can_be[low_light]
methods/test_hard_cases.py::test_each_method_is_as_near_to_cycles_as_it_can_be[torus]
rays/test_paths.py::test_all_kinds_of_light_bounce[draft]
rays/test_shadows.py::test_a_viewport_is_told_before
rays/test_sky.py::test_an_hdri_with_a_sun
render/test_emissive.py::test_the_draft_of_a_thin_ring
render/test_fog.py::test_fog_is_as_in_cycles[absorbing]
render/test_fog.py::test_fog_is_as_in_cycles[behind_a_surface]
render/test_fog.py::test_fog_is_as_in_cycles[cloud]
render/test_fog.py::test_fog_is_as_in_cycles[for_the_camera]
render/test_fog.py::test_fog_is_as_in_cycles[gobo]
render/test_fog.py::test_fog_is_as_in_cycles[linked]
render/test_fog.py::test_fog_is_as_in_cycles[mirrored]
render/test_fog.py::test_fog_is_as_in_cycles[overlapping]
render/test_fog.py::test_fog_is_as_in_cycles[profile]
render/test_fog.py::test_fog_is_as_in_cycles[sky]
render/test_fog.py::test_fog_is_as_in_cycles[softbox]
render/test_fog.py::test_fog_is_as_in_cycles[tinted]
render/test_fog.py::test_fog_is_as_in_cycles[unscattered]
render/test_hair.py::test_it_has_its_colour_its_highlights_and_its_glow[absorption]
render/test_hair.py::test_it_has_its_colour_its_highlights_and_its_glow[by strand]
render/test_hair.py::test_it_has_its_colour_its_highlights_and_its_glow[colour]
render/test_hair.py::test_it_has_its_colour_its_highlights_and_its_glow[dark]
render/test_hair.py::test_it_has_its_colour_its_highlights_and_its_glow[dyed]
render/test_hair.py::test_particles_are_hair_too
render/test_lens.py::test_it_blurs_as_cycles_does[anamorphic]
render/test_lens.py::test_it_blurs_as_cycles_does[focus_object]
render/test_lens.py::test_it_blurs_as_cycles_does[orthographic]
render/test_lens.py::test_it_blurs_as_cycles_does[round_aperture]
render/test_media.py::test_light_groups
render/test_media.py::test_they_follow_a_dragged_light_with_no_trail_and_no_shader_compiles[HIGH]
render/test_media.py::test_they_run_beside
render/test_memory.py::test_tiles_have_the_same_pixels[linear]
render/test_memory.py::test_tiles_have_the_same_pixels[raytrace]
render/test_reflections.py::test_a_random_scene_is_like_cycles_or_has_a_note[2]
render/test_reflections.py::test_a_random_scene_is_like_cycles_or_has_a_note[3]
render/test_reflections.py::test_each_lobe_has_its_shape[velvet]
render/test_reflections.py::test_glass_refracts_and_absorbs[0.3]
render/test_subsurface.py::test_its_inputs_hold
scene/test_omissions.py::test_a_bad_tree_is_named_and_the_rest_still_draws[make-too many1]
transfer/test_gestures.py::test_it_follows_an_emissive_mesh
transfer/test_gestures.py::test_it_follows_the_worlds_turn
ui/test_world_lights.py::test_the_lamps_light_the_subject_as_the_world_did[courtyard]
ui/test_world_lights.py::test_the_lamps_light_the_subject_as_the_world_did[sunrise]
window/test_benchmark.py
window/test_panel.py::test_a_look_is_named
window/test_preview.py::test_a_gpu_that_fails
window/test_preview.py::test_a_pixel_takes
window/test_preview.py::test_a_procedural_world
window/test_preview.py::test_edit_mode
window/test_preview.py::test_local_view
window/test_preview.py::test_outlines_volumes
window/test_preview.py::test_quad_view
window/test_preview.py::test_the_resolution_follows
window/test_preview.py::test_the_switch_is_saved"""


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(tuple(SLOW.splitlines())):
            item.add_marker("slow")
        if "profile" in item.fixturenames:
            item.add_marker("linux_only")
        elif item.nodeid.removeprefix("tests/").startswith(tuple(ON_WINDOWS_IN_CI.split())):
            item.add_marker("windows")
