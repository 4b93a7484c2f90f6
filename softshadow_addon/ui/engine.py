"""The preview as a render engine: F12, animations, Rendered shading and render farms."""

import sys
from typing import Any

import bpy
import numpy as np

from .. import limits
from ..errors import WrongGpu, one_line
from ..gfx.device import DEFAULT_BUDGET, Device
from ..health import self_test
from ..render.still import Cancelled, Still
from ..render.tiles import in_tiles
from ..scene.camera import camera_view, output_size
from ..scene.reader import SceneReader
from ..scene.snapshot import Array, View
from .session import memory_budget, session

ENGINE, SHADOW_PASS = "SOFTSHADOW", "Shadow"
# Cycles' names.
DIRECT_PASS, BOUNCE_PASS = ("Diffuse Direct", "Diffuse Indirect") if bpy.app.version >= (5,) else ("DiffDir", "DiffInd")


class SoftShadowEngine(bpy.types.RenderEngine):
    bl_idname, bl_label = ENGINE, "Soft Shadow Preview"
    bl_use_gpu_context = bl_use_eevee_viewport = bl_use_postprocess = True
    bl_use_shading_nodes_custom = False

    def update_render_passes(self, scene: Any = None, layer: Any = None) -> None:
        self.register_pass(scene, layer, "Combined", 4, "RGBA", "COLOR")
        for name in _more_passes(scene):
            self.register_pass(scene, layer, name, 3, "RGB", "COLOR")

    def render(self, depsgraph: bpy.types.Depsgraph) -> None:
        try:
            passes = self._passes(depsgraph)
        except Cancelled:
            return
        except Exception as error:
            self.error_set(one_line(error))
            self.report({"ERROR"}, one_line(error))
            return
        for name in _more_passes(depsgraph.scene_eval):
            self.add_pass(name, 3, "RGB", layer=depsgraph.view_layer.name)
        height, width = passes["Combined"].shape[:2]
        result = self.begin_result(0, 0, width, height, layer=depsgraph.view_layer.name, view=self.active_view_get())
        for name, pixels in passes.items():
            result.layers[0].passes[name].rect.foreach_set(np.ascontiguousarray(pixels[::-1], np.float32).ravel())
        self.end_result(result)

    def _passes(self, depsgraph: bpy.types.Depsgraph) -> dict[str, Array]:
        scene = depsgraph.scene_eval
        limits.check_size(size := output_size(scene))
        view = camera_view(depsgraph, size, self.camera_override)
        if scene.render.use_border:
            view = _cropped(view, scene.render)
        options = scene.softshadow
        still = Still(
            Device(max(memory_budget(), DEFAULT_BUDGET)),
            SceneReader().read(depsgraph, with_paint=options.display == "MATERIALS"),
            view,
            options.as_settings(),
            options.quality == "FINAL",
            self._report,
        )
        if wrong := self_test.verdict(still.device, still.settings.method):
            if bpy.app.background:
                raise WrongGpu(f"{wrong}. Set the variable {self_test.SKIP} to go on")
            self.report({"WARNING"}, wrong)
        sky = not scene.render.film_transparent

        def read(part: Still) -> list[Array]:
            first = [part.combined(sky), *part.diffuse()] if part.snapshot.is_painted else [part.preview(sky)]
            return [*first, part.shadow(smooth=True)[..., None].repeat(3, 2)]

        pictures, notes = in_tiles(still, read, budget=memory_budget())
        for note in notes:
            print(f"softshadow: note: {note}", file=sys.stderr)
        return dict(zip(("Combined", *_more_passes(scene)), pictures, strict=True))

    def _report(self, progress: float) -> None:
        self.update_progress(progress)
        if self.test_break():
            raise Cancelled

    def view_update(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        """The session's handlers have heard of every change already."""

    def view_draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        session.draw(context, depsgraph, as_engine=True)


def _more_passes(scene: Any) -> list[str]:
    return [*[DIRECT_PASS, BOUNCE_PASS] * (scene.softshadow.display == "MATERIALS"), SHADOW_PASS]


def _cropped(view: View, render: bpy.types.RenderSettings) -> View:
    """The render region's part of the view, rounded as Blender rounds it."""
    border = np.array(
        [(render.border_min_x, render.border_min_y), (render.border_max_x, render.border_max_y)], np.float32
    )
    corner, far_corner = (border * np.array(view.size, np.float32)).astype(int)
    return view.cropped((*corner.tolist(), *(far_corner - corner).tolist()))


def _standard_panels() -> list[Any]:
    """Blender's own panels that apply: those for any engine, and EEVEE's for what both read."""
    borrowed = (
        "DATA_PT_EEVEE_light",
        "DATA_PT_spot",
        "EEVEE_WORLD_PT_surface",
        "EEVEE_MATERIAL_PT_context_material",
        "EEVEE_MATERIAL_PT_surface",
    )
    panels = [each for each in bpy.types.Panel.__subclasses__() if hasattr(each, "COMPAT_ENGINES")]
    return [each for each in panels if "BLENDER_RENDER" in each.COMPAT_ENGINES or each.__name__ in borrowed]


CLASSES = (SoftShadowEngine,)


def register() -> None:
    for panel in _standard_panels():
        panel.COMPAT_ENGINES.add(ENGINE)


def unregister() -> None:
    for panel in _standard_panels():
        panel.COMPAT_ENGINES.discard(ENGINE)
