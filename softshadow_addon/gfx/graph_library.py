"""Graphs on the GPU: their numbers in one table, and their pictures in one atlas."""

import math
from collections.abc import Iterable, Iterator, Sequence

import gpu
import numpy as np

from ..constants import GRAPH_HEAD, OWN_TEXELS, PROBE_TEXELS, TABLE_WIDTH
from ..geometry.atlas_packer import pack
from ..scene.images import shrunk
from ..scene.node_graph import Graph, ImageTexture, Texels
from ..scene.snapshot import Array, Mesh, Note, Vec3, View
from ..steps import finish
from .device import Device, block
from .graph_codegen import code_for
from .program import Inputs
from .textures import MOST_ROWS, Size, Texture

BUDGET_SHARE = 0.25  # Image textures may take this share of the memory budget.
TEXEL_BYTES = 8
PROBE_POINTS = 1 << 17  # One pass evaluates a graph at this many points.
NO_CAMERA: Texels = ((0.0,) * 4,) * (GRAPH_HEAD - 1)


def camera_texels(view: View) -> Texels:
    """Returns the rows that glsl/nodes/view_lib.glsl reads. In Cycles a camera looks along its own +Z."""
    rows = np.r_[view.to_view[:3] * [[1], [1], [-1]], (view.to_frame @ view.to_view)[[0, 1, 3]]]
    return tuple(map(tuple, rows.tolist()))


def fits_a_block(graph: Graph) -> bool:
    return GRAPH_HEAD + len(graph.texels) <= OWN_TEXELS


class Atlas:
    def __init__(self, device: Device, images: Sequence[ImageTexture]) -> None:
        """The largest pictures are halved until all fit. glsl/nodes/image_lib.glsl tells where the mipmaps lie."""
        factors, full = np.ones(len(images), np.int64), np.array([each.texels.shape[1::-1] for each in images])
        while True:
            sizes = -(-full // factors[:, None])
            corners, size = pack([(width + width // 2, height) for width, height in sizes.tolist()], MOST_ROWS)
            fits = math.prod(size) * TEXEL_BYTES <= BUDGET_SHARE * device.pool.hard_limit and max(size) <= MOST_ROWS
            if fits or sizes.max() == 1:
                break
            factors[sizes.max(1) > sizes.max() / 2] *= 2
        self.texture = device.pool.take(size, "RGBA16F")
        self.tiles = {
            each: (*corner, *size) for each, corner, size in zip(images, corners, sizes.tolist(), strict=True)
        }
        self.notes = {
            Note(each.name, f"shrunk to 1/{factor} of its size, to fit the GPU memory budget")
            for each, factor in zip(images, factors, strict=True)
            if factor > 1
        }
        self._waiting = list(zip(images, factors.tolist(), strict=True))

    def fill(self, device: Device) -> Iterator[None]:
        """Uploads the pictures that it lacks, one in each step."""
        while self._waiting:
            each, factor = self._waiting[-1]
            source = device.pool.upload(shrunk(each.texels.astype(np.float32), factor), "RGBA16F")
            x, y, width, height = self.tiles[each]
            self._place(device, source, (x, y))
            while min(source.size) > 1:
                corner, half = (x + width, y + height - source.size[1]), (source.size[0] // 2, source.size[1] // 2)
                source = device.run("nodes/mipmap_frag", half, "RGBA16F", source=source, is_encoded=each.is_encoded)
                self._place(device, source, corner)
            self._waiting.pop()
            yield

    def _place(self, device: Device, source: Texture, corner: Size) -> None:
        with device.drawing_to(self.texture):
            gpu.state.viewport_set(*corner, *source.size)
            device.cover("lib/place_frag", source=source, corner=corner)


def atlas_of(device: Device, graphs: Iterable[Graph]) -> Atlas | None:
    """It may still have to be filled."""
    images = list(dict.fromkeys(picture for graph in graphs for _, picture in graph.images))
    return device.share(frozenset(images), lambda: Atlas(device, images)) if images else None


class GraphLibrary:
    def __init__(self, device: Device, graphs: Iterable[Graph], origin: Vec3, camera: Texels = NO_CAMERA) -> None:
        """Two libraries that start with the same graphs give them the same bases."""
        self.device, self.base = device, dict[Graph, int]()
        texels: list[Sequence[float]] = [(*origin, 0), *camera]
        for graph in graphs:
            if graph not in self.base:
                self.base[graph] = len(texels)
                texels += graph.texels
        self._atlas = atlas_of(device, self.base)
        if self._atlas:
            finish(self._atlas.fill(device))
            for graph, base in self.base.items():
                for at, picture in graph.images:
                    texels[base + at] = self._atlas.tiles[picture]
        self._texels, self._own = texels, dict[Graph, Inputs]()
        self.notes = self._atlas.notes if self._atlas else set()
        values = device.pool.table(np.array(texels)) if self.base else device.black
        self.inputs: Inputs = {"values": values, "images": self._atlas.texture if self._atlas else device.white}

    def own_inputs(self, graph: Graph) -> Inputs:
        """Returns the inputs of glsl/nodes/fragment_lib.glsl, with OWN_VALUES if the graph is short enough for that."""
        if graph not in self._own:
            base, count = self.base[graph], len(graph.texels)
            own = np.array([*self._texels[:GRAPH_HEAD], *self._texels[base : base + count]])
            self._own[graph] = {"own_values": block(own, OWN_TEXELS)} if fits_a_block(graph) else {"base": base}
        return self._own[graph]

    def evaluate(self, graph: Graph, points: Array) -> Array:
        """Evaluates a graph at what `probe_points` gives. It waits for the GPU."""
        found = []
        for some in np.split(points, range(PROBE_POINTS, len(points), PROBE_POINTS)):
            size = min(len(some), TABLE_WIDTH), math.ceil(len(some) / TABLE_WIDTH)
            inputs = {
                "objects": self.device.pool.table(some.reshape(-1, 4)),
                "counts": some.shape[:2],
                **self.inputs,
            }
            defines = [code_for(graph.shape)]
            result = self.device.run("nodes/probe_frag", size, "RGBA32F", defines, base=self.base[graph], **inputs)
            found.append(result.read().reshape(-1, 4)[: len(some), :3])
        return np.concatenate(found)


def probe_points(local: Array, normal: Array, matrix: Array, object_info: Array, layers: Sequence[Array]) -> Array:
    points = np.zeros((len(local), PROBE_TEXELS + object_info.shape[-2] - 2, 4), np.float32)
    points[:, 0, :3], points[:, 1, :3], points[:, 2:5] = local, normal, matrix
    points[:, 5:7], points[:, PROBE_TEXELS:] = np.split(object_info, [2], -2)
    for index, layer in enumerate(layers):
        points[:, 7 + index] = layer
    return points


def points_within(
    mesh: Mesh, layers: Sequence[str], triangles: Array, weights: Array, matrix: Array, object_info: Array
) -> Array:
    """Returns `probe_points` at these barycentric weights in these triangles."""
    a, b, c = mesh.positions[triangles].transpose(1, 0, 2)
    local, *values = (
        np.einsum("nc,nci->ni", weights, each[triangles]) for each in (mesh.positions, *map(mesh.layer, layers))
    )
    return probe_points(local, np.cross(b - a, c - a), matrix, object_info, values)
