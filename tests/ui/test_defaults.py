"""Which display a scene gets when the preview is switched on."""

from types import SimpleNamespace

import bpy
import pytest

from softshadow_addon.ui.settings import defaults

UNSET = SimpleNamespace(method="AUTO", display="MATERIALS", quality="FINAL", is_property_set=lambda name: False)


def reopened(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.scene


def test_a_scene_that_only_showed_the_panel_starts_with_materials(addon, tmp_path):
    assert addon.softshadow.display == "SHADOWS"
    defaults.apply(scene := reopened(tmp_path / "new.blend"), UNSET)
    assert scene.softshadow.display == "MATERIALS"


@pytest.mark.parametrize("chosen, expected", [(False, "SHADOWS"), (True, "MATERIALS")])
def test_a_scene_from_the_first_release_keeps_a_display_that_it_never_set(addon, tmp_path, chosen, expected):
    assert addon.softshadow.display == "SHADOWS"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(defaults, "mark_for_saving", lambda: None)  # That release had no mark.
        reopened(tmp_path / "old.blend")
    scene = reopened(tmp_path / "saved again.blend")
    defaults.apply(scene, SimpleNamespace(**vars(UNSET) | {"is_property_set": lambda name: chosen}))
    assert scene.softshadow.display == expected
