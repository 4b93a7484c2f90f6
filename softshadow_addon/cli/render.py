"""`softshadow render`"""

import math
from argparse import Namespace

import numpy as np

from .. import api
from ..errors import SoftShadowError
from ..files import open_scene, writing
from ..scene import color, looks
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

    def render(look: str | None) -> Array:
        for remark in looks.restore(scene, looks.named(scene, look)) if look is not None else ():
            console.note(f"{look}: {remark}")
        return api.render(scene, alpha=alpha, on_note=console.note, **chosen, **dict(options.set))

    with writing(options.out) as path:
        if options.contact_sheet:
            if not (names := [each["name"] for each in looks.saved(scene)]):
                raise SoftShadowError(f"Scene '{scene.name}' has no looks: save some in the panel")
            image = _sheet(list(map(render, names)))
            console.say(f"In reading order: {', '.join(names)}")
        else:
            image = render(options.look)
        if suffix == ".npy":
            np.save(path, image)
        elif suffix == ".exr" or options.buffer or options.render_pass == "shadow":
            color.save_picture(path, image)
        else:
            image[..., :3] *= 2**scene.view_settings.exposure
            color.save_picture(path, image, color.look_of(scene))
    bounces = options.render_pass == "combined" and dict(options.set).get("bounce", True)
    console.say(f"Wrote {options.out}{'' if bounces else ' (bounce light left out)'}")
    return 0


def _sheet(pictures: list[Array]) -> Array:
    """Returns the pictures in rows, about as many as there are columns."""
    columns = math.ceil(math.sqrt(len(pictures)))
    pictures = pictures + [np.zeros_like(pictures[0])] * (-len(pictures) % columns)
    return np.vstack([np.hstack(pictures[first : first + columns]) for first in range(0, len(pictures), columns)])
