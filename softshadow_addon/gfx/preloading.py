"""Puts a scene on the GPU in short steps, so that its first frame finds it there."""

from collections.abc import Iterator

from ..geometry.clusters import lay_out
from ..scene.snapshot import Flag, Snapshot
from .buffers import upload
from .device import Device
from .graph_library import atlas_of
from .lights import irradiance_table
from .meshes import graphs_of
from .specular_tables import reflected_world_inputs, sky_texture


def preload(device: Device, snapshot: Snapshot, held: list[object]) -> Iterator[None]:
    """The meshes and the images stay for as long as they are `held`."""
    for cluster in lay_out(snapshot.geometry).clusters:
        held += [] if cluster.members[0].material.displacement else [upload(device, cluster)]
        yield
    if atlas := atlas_of(
        device, graphs_of(snapshot.geometry, [light.graph for light in snapshot.lights if light.graph])
    ):
        held.append(atlas)
        yield from atlas.fill(device)
    for light in snapshot.lights:
        if light.environment:
            irradiance_table(device, light.environment)
            yield
        if light.environment and snapshot.has_materials and light.rays & Flag.GLOSSY:
            reflected_world_inputs(device, light.environment)
            yield
    if snapshot.backdrop and snapshot.backdrop.environment:
        sky_texture(device, snapshot.backdrop.environment)
