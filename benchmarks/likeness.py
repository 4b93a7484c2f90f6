"""How near the preview and EEVEE come to Cycles' whole picture of the unchanged file."""

from pathlib import Path

from softshadow_addon import api
from softshadow_addon.files import open_scene
from softshadow_addon.reference.full import render_full
from softshadow_addon.scene.cycles import render_to_array

from .timing import Table

SIZE, SAMPLES = (256, 144), 192


def measure(files: dict[str, Path]) -> list[Table]:
    rows = []
    for name, path in files.items():
        scene = open_scene(path)
        pictures = [api.render(render_pass="combined", size=SIZE)]
        truth = next(render_full(scene, SIZE, SAMPLES, [scene.frame_current]))
        scene.render.engine = scene.render.bl_rna.properties["engine"].enum_items[0].identifier  # The first is EEVEE.
        pictures.append(render_to_array(scene))
        rows.append([name, *(f"{truth.error(each) or 0:.3f}" for each in pictures), f"{truth.noise:.3f}"])
    return [
        Table("The visible error of the whole picture at rest", ["scene", "preview", "EEVEE", "Cycles' noise"], rows)
    ]
