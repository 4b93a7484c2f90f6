"""`softshadow render`"""

import math
from argparse import Namespace

import numpy as np

from .. import api
from ..edits.editor import Editor
from ..errors import SoftShadowError
from ..files import open_scene, writing
from ..looks import storage as looks
from ..scene import color
from ..scene.render_depsgraph import rendered_layer
from ..scene.snapshot import Array
from .console import Console


def run(options: Namespace, console: Console) -> int:
    suffix = options.out.suffix.lower()
    if suffix not in (".png", ".exr", ".npy"):
        raise SoftShadowError(f"Cannot write '{options.out}': it must end in .png, .exr or .npy")
    scene = open_scene(options.file, options.scene, options.camera)
    if options.frame is not None:
        scene.frame_set(options.frame)
    chosen = {
        name: getattr(options, name)
        for name in ("method", "quality", "render_pass", "size", "buffer", "light", "memory", "self_test")
    }
    alpha = suffix != ".npy" and scene.render.film_transparent
    is_developed = suffix == ".png" and not options.buffer and options.render_pass != "shadow"

    def render(look: str | None) -> Array:
        """Each look starts from the file as it was saved, and has its own exposure."""
        editor = Editor(scene, scene.view_layers[rendered_layer(scene)], auto_keys=False)
        if look is not None:
            looks.use(editor, look)
        for remark in editor.remarks:
            console.note(f"{look}: {remark}")
        image = api.render(scene, alpha=alpha, on_note=console.note, **chosen, **dict(options.set))
        if is_developed:
            image[..., :3] *= 2**scene.view_settings.exposure
        editor.roll_back()
        return image

    with writing(options.out) as path:
        if options.contact_sheet:
            if not (names := [each.name for each in looks.headings(scene)]):
                raise SoftShadowError(
                    looks.damage(scene) or f"Scene '{scene.name}' has no looks: save some in the panel"
                )
            if damage := looks.damage(scene):
                console.note(damage)
            image = _sheet(list(map(render, names)))
            console.say(f"In reading order: {', '.join(names)}")
        else:
            image = render(options.look)
        if suffix == ".npy":
            np.save(path, image)
        else:
            color.save_picture(path, image, color.look_of(scene) if is_developed else None)
    bounces = options.render_pass == "combined" and dict(options.set).get("bounce", True)
    console.say(f"Wrote {options.out}{'' if bounces else ' (bounce light left out)'}")
    return 0


def _sheet(pictures: list[Array]) -> Array:
    """Returns the pictures in rows, about as many as there are columns."""
    columns = math.ceil(math.sqrt(len(pictures)))
    pictures = pictures + [np.zeros_like(pictures[0])] * (-len(pictures) % columns)
    return np.vstack([np.hstack(pictures[first : first + columns]) for first in range(0, len(pictures), columns)])
