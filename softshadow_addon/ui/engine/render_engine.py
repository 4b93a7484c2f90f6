"""The preview as a render engine: F12, animations, Rendered shading and render farms."""

import sys
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ... import limits
from ...errors import one_line
from ...scene.camera import camera_view, output_size
from ...scene.snapshot import Array, Note, View
from ..addon import ENGINE, memory_budget, preferences
from ..settings import defaults
from ..viewport.events import draw_as_engine
from . import main_thread, passes
from .main_thread import Cancelled
from .order import Order, draw
from .passes import Pass
from .render_cache import cache


class SoftShadowEngine(bpy.types.RenderEngine):
    bl_idname, bl_label = ENGINE, "Soft Shadow Preview"
    bl_use_gpu_context = bpy.app.background  # main_thread.py tells why.
    bl_use_eevee_viewport = bl_use_postprocess = True
    bl_use_shading_nodes_custom = False

    def update_render_passes(self, scene: Any = None, layer: Any = None) -> None:
        for each in _passes_of(scene, layer):
            self.register_pass(scene, layer, each.name, len(each.channels), each.channels, each.kind)

    def render(self, depsgraph: bpy.types.Depsgraph) -> None:
        scene, goes_on = depsgraph.scene_eval, False
        try:
            self._render_views(depsgraph)
            goes_on = self.is_animation and scene.frame_current + scene.frame_step <= scene.frame_end
        except Cancelled:
            pass
        except Exception as error:
            self.error_set(one_line(error))
            self.report({"ERROR"}, one_line(error))
        # A farm starts a render for each frame of `-f 1..10`, but a window wants its GPU memory back.
        if not (goes_on or bpy.app.background):
            main_thread.later(cache.release)

    def _render_views(self, depsgraph: bpy.types.Depsgraph) -> None:
        """Renders one view layer, for each eye of a stereo camera."""
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
        limits.check_size(size := output_size(scene))
        for each in _passes_of(scene, layer)[1:]:
            self.add_pass(each.name, len(each.channels), each.channels, layer=layer.name)
        notes = set(passes.left_out(layer, _has_materials(scene)))
        for name in [each.name for each in self.get_result().views]:
            self.active_view_set(name)
            view = camera_view(depsgraph, size, self)
            view = _cropped(view, scene.render) if scene.render.use_border else view
            pictures = self._draw(depsgraph, view, notes)
            result = self.begin_result(0, 0, *view.size, layer=layer.name, view=name)
            for each, pixels in pictures.items():
                target = result.layers[0].passes.find_by_name(each.name, name)
                target.rect.foreach_set(np.ascontiguousarray(pixels[::-1], np.float32).ravel())
            self.end_result(result)
        for note in sorted(notes):
            print(f"softshadow: note: {note}", file=sys.stderr)
        if notes and not bpy.app.background:
            self.report({"WARNING"}, "; ".join(map(str, sorted(notes))))

    def _draw(self, depsgraph: bpy.types.Depsgraph, view: View, notes: set[Note]) -> dict[Pass, Array]:
        """Returns one view's passes, and adds to the notes."""
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
        method, quality = (defaults.value(scene, name, preferences()) for name in ("method", "quality"))
        snapshot, wanted = cache.read(depsgraph, has_materials := _has_materials(scene)), passes.data_passes(layer)
        groups = passes.group_passes(layer, has_materials)
        order = Order(
            snapshot,
            view,
            replace(scene.softshadow.as_settings(), method=method.lower()),
            is_final=quality == "FINAL",
            is_opaque=not scene.render.film_transparent,
            budget=memory_budget(),
            parts=passes.by_light_group(snapshot, groups) if groups else [],
            group_count=len(groups),
            data_fields=list(wanted),
            data_options=passes.data_options(scene, layer),
            with_materials=cache.read(depsgraph, True) if wanted and not has_materials else snapshot,
        )
        pictures, more, wrong = main_thread.run(draw(order), self._goes_on)
        if wrong:
            self.report({"WARNING"}, wrong)
        notes.update(more)
        return dict(zip(_passes_of(scene, layer), pictures, strict=True))

    def _goes_on(self, progress: float) -> bool:
        self.update_progress(progress)
        return not self.test_break()

    def view_update(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        """The viewports' handlers have heard of every change already."""

    def view_draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        draw_as_engine(context, depsgraph)


def _has_materials(scene: bpy.types.Scene) -> bool:
    return defaults.value(scene, "display", preferences()) == "MATERIALS"


def _passes_of(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> list[Pass]:
    groups = passes.group_passes(layer, has_materials := _has_materials(scene))
    return [*passes.light_passes(has_materials), *groups.values(), *passes.data_passes(layer).values()]


def _cropped(view: View, render: bpy.types.RenderSettings) -> View:
    """The render region's part of the view, rounded as Blender rounds it."""
    border = np.array(
        [(render.border_min_x, render.border_min_y), (render.border_max_x, render.border_max_y)], np.float32
    )
    corner, far_corner = (border * np.array(view.size, np.float32)).astype(np.int64)
    return view.cropped((*corner.tolist(), *(far_corner - corner).tolist()))


CLASSES = (SoftShadowEngine,)
