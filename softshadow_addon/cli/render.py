"""`softshadow render`"""

from argparse import Namespace

import numpy as np

from .. import api
from ..errors import SoftShadowError
from ..files import open_scene, writing
from ..scene import color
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
    with writing(options.out) as path:
        image = api.render(scene, alpha=alpha, on_note=console.note, **chosen, **dict(options.set))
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
