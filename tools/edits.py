"""What an artist does in the viewport, done to a snapshot."""

from dataclasses import replace

import numpy as np

from softshadow_addon.scene.snapshot import Snapshot, Vec3, View, vec3


def _turn(angle: float) -> np.ndarray:
    turn = np.eye(4)
    turn[:2, :2] = [(np.cos(angle), -np.sin(angle)), (np.sin(angle), np.cos(angle))]
    return turn


def moved(snapshot: Snapshot, angle: float, index: int = 0) -> Snapshot:
    """With one light swung about the Z axis."""
    lights, turn = list(snapshot.lights), _turn(angle)[:3, :3]
    vectors = {
        name: vec3(turn @ getattr(lights[index], name)) for name in ("position", "axis_u", "axis_v", "direction")
    }
    if emitter := lights[index].emitter:
        matrix = snapshot.geometry.matrix.copy()
        matrix[emitter.instances] = turn @ emitter.matrix
        lights[index] = replace(lights[index], emitter=replace(emitter, matrix=matrix[emitter.instances]))
        snapshot = replace(snapshot, geometry=replace(snapshot.geometry, matrix=matrix))
    lights[index] = replace(lights[index], **vectors)  # type: ignore[arg-type]
    return replace(snapshot, lights=tuple(lights))


def recolored(snapshot: Snapshot, factor: float | Vec3, index: int | None = None) -> Snapshot:
    """With one light's colour multiplied, or all lights'."""
    lights = (
        replace(light, color=vec3(np.multiply(light.color, factor))) if index in (None, number) else light
        for number, light in enumerate(snapshot.lights)
    )
    return replace(snapshot, lights=tuple(lights))


def orbited(view: View, angle: float) -> View:
    return View(view.to_view @ _turn(angle), view.projection, view.size, lens=view.lens)
