import os

import pytest

from tools.window import ROOT, Window

RESET = f"""
bpy.ops.wm.open_mainfile(filepath={str(ROOT / "blend_scenes/chess.blend")!r})
"""
PREPARE = """
scene.softshadow.display, scene.softshadow.moving_quality = "SHADOWS", "LOW"
scene.softshadow.samples, space.overlay.show_extras = 8, False
space.overlay.show_relationship_lines = space.overlay.show_cursor = space.overlay.show_text = False
space.show_region_ui, scene.render.preview_pixel_size = False, "2"
looking = bpy.context.window_manager.softshadow
looking.compare, looking.heat_map, looking.wipe, looking.false_color = "NONE", False, 0.5, False
bpy.context.preferences.system.viewport_aa = "OFF"  # It is a fifth of these tests' time.
bpy.ops.ed.undo_push()
"""


# Blender frees its descriptor sets when their pool is full, which Mesa's software Vulkan never reports. Each is a
# memory mapping, so after some hundred redraws Linux refuses another and Blender crashes, with the add-on or without.
@pytest.fixture(scope="function" if os.environ.get("WINDOW_BACKEND") == "VULKAN" else "module")
def window(profile):
    with Window(profile, ROOT / "blend_scenes/chess.blend", (1000, 720)) as opened:
        if backend := os.environ.get("WINDOW_BACKEND"):
            assert opened("import gpu; gpu.platform.backend_type_get()") == backend
        yield opened


@pytest.fixture
def blender(window):
    """The chess scene, freshly opened, with the preview off and the mouse over the viewport."""
    seen = len(window.log)
    window(RESET)
    window.settle()
    window(PREPARE)
    window.point_at(*window.on_screen((0, -2, 0)))
    window.settle()
    yield window
    assert "Traceback" not in window.log[seen:], window.log[seen:]


@pytest.fixture
def preview(blender):
    blender.input("key", "shift+alt+l")
    blender.settle()
    assert blender("session.preview_in(area).status").startswith("Final")
    return blender
