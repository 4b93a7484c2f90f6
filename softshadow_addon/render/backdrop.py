"""A world whose nodes read camera or window coordinates, as the picture that a view has behind it."""

from ..cached import Cached
from ..gfx.device import Device
from ..gfx.graph_codegen import code_for
from ..gfx.graph_library import GraphLibrary, atlas_of, camera_texels
from ..gfx.shader_inputs import camera_inputs
from ..gfx.textures import Texture
from ..scene.node_graph import Graph
from ..scene.snapshot import View


def backdrop_picture(device: Device, graph: Graph, view: View) -> Texture:
    def draw() -> Texture:
        library, defines = GraphLibrary(device, [graph], (0, 0, 0), camera_texels(view)), [code_for(graph.shape)]
        inputs = {"base": library.base[graph], **library.inputs, **camera_inputs(view)}
        return device.run("display/backdrop_frag", view.part[2:], "RGBA16F", defines, **inputs)

    device.derived(graph, "atlas", lambda: atlas_of(device, [graph]))  # It keeps the images from view to view.
    kept: Cached[Texture] = device.derived(graph, "backdrop", Cached)
    return kept.get(view.key, draw)
