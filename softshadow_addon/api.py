"""The functions that scripts may rely on, with `cli.main`."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np

from . import limits
from .errors import SoftShadowError, WrongGpu
from .gfx.device import DEFAULT_BUDGET, Device
from .health.self_test import insist
from .methods import METHODS, check_method
from .render.still import PASSES, Still
from .render.tiles import in_tiles
from .scene.camera import output_size, read_shot
from .scene.render_depsgraph import with_render_depsgraph
from .scene.snapshot import Array
from .settings import Settings
from .steps import Steps, finish

__all__ = ["SoftShadowError", "WrongGpu", "render"]


def render(
    scene: bpy.types.Scene | None = None,
    *,
    method: str = "auto",
    quality: str = "final",
    render_pass: str = "preview",
    size: tuple[int, int] | None = None,
    alpha: bool = False,
    buffer: str | None = None,
    light: str | None = None,
    memory: int = DEFAULT_BUDGET >> 20,
    on_note: Callable[[str], None] = lambda note: None,
    self_test: bool = True,
    **settings: Any,
) -> Array:
    """Renders the scene's camera at its current frame, and returns linear float32 with the top row first.

    docs/batch.md describes the arguments. Bad input raises `SoftShadowError`.
    """
    scene = scene or bpy.context.scene
    check_method(method)
    if quality not in ("draft", "final") or render_pass not in PASSES:
        raise SoftShadowError(f"Quality is draft or final, and the pass is one of {', '.join(PASSES)}")
    chosen, size = Settings(method, **settings), size or output_size(scene)
    limits.check_size(size)

    def read(still: Still) -> Steps[list[Array]]:
        if buffer:
            return [(yield from still.buffer(buffer, light))]
        if render_pass == "combined":
            return [(yield from still.combined(not scene.render.film_transparent))[..., : 4 if alpha else 3]]
        if render_pass == "preview":
            return [(yield from still.preview())[..., : 4 if alpha else 3]]
        return [(yield from still.light() if render_pass == "light" else still.shadow())]

    def work(depsgraph: bpy.types.Depsgraph) -> Array:
        shot = read_shot(depsgraph, size, with_materials=render_pass == "combined" and not buffer)
        still = Still(Device(memory << 20), *shot, chosen, quality == "final")
        if self_test:
            insist(still.device, method, still.snapshot.has_materials)
        (image,), notes = finish(in_tiles(still, read, not buffer or buffer in METHODS[method].view_buffers))
        for note in notes:
            on_note(str(note))
        return np.ascontiguousarray(image, np.float32)

    return with_render_depsgraph(scene, work)
