import bpy

from softshadow_addon import ui
from softshadow_addon.settings import Settings
from softshadow_addon.ui.viewport.session import session

# What files hold. A line may be added here, and none may ever change.
STORED = {
    "method": {"AUTO": 0, "DBUFFER": 1, "CSM": 2, "LAM": 3, "RAYTRACE": 4, "LINEAR": 5, "PCSS": 6},
    "display": {"SHADOWS": 0, "LIT": 1, "MATERIALS": 2},
    "quality": {"DRAFT": 0, "FINAL": 1},
    "csm_prefilter": {"SAT": 0, "MIPMAP": 1},
    "moving_quality": {"AUTO": 0, "LOW": 1, "MEDIUM": 2, "HIGH": 3},
    "csm_resolution": {"128": 0, "256": 1, "512": 2, "1024": 3, "2048": 4},
    "dbuffer_falloff": {"SMOOTH": 0, "SQRT": 1},
}


def traces():
    handlers = {
        name: len(each) for name in dir(bpy.app.handlers) if isinstance(each := getattr(bpy.app.handlers, name), list)
    }
    owners = (bpy.types.Scene, bpy.types.Screen, bpy.types.WindowManager)
    return (
        handlers,
        sorted(dir(bpy.types)),
        [owner.bl_rna.properties.keys() for owner in owners],
        "softshadow" in dir(bpy.ops),
    )


def test_disabling_removes_everything(scene):
    before = traces()
    for _ in range(3):
        ui.register()
        assert traces() != before and session.device is None
        ui.unregister()
    assert traces() == before


def test_stored_enums_keep_their_numbers(addon):
    properties = addon.softshadow.bl_rna.properties
    assert {
        each.identifier: {item.identifier: item.value for item in each.enum_items}
        for each in properties
        if each.type == "ENUM"
    } == STORED


def test_the_panels_defaults_are_the_command_lines(addon):
    assert addon.softshadow.as_settings() == Settings()


def test_settings_survive_a_save_even_by_a_blender_without_the_add_on(addon, tmp_path):
    options, path = addon.softshadow, str(tmp_path / "saved.blend")
    options.method, options.csm_terms, options.csm_resolution = "CSM", 7, "128"
    bpy.ops.wm.save_as_mainfile(filepath=path)
    ui.unregister()
    bpy.ops.wm.open_mainfile(filepath=path)
    bpy.ops.wm.save_mainfile()
    ui.register()
    bpy.ops.wm.open_mainfile(filepath=path)
    assert bpy.context.scene.softshadow.as_settings() == Settings("csm", csm_terms=7, csm_resolution=128)
