"""Between an object's own channels and its place in the world."""

import math
from typing import Any

import numpy as np
from mathutils import Matrix, Quaternion, Vector

ROTATIONS = ("rotation_euler", "rotation_quaternion", "rotation_axis_angle")
ROUNDING = 1e-5  # A channel that would change by less, as a share of its size or of one, stays as it is.
SAME_PLACE = 1e-3  # Two matrices that differ by less, as a share of their size or of one, are the same place.
FLOAT_STEP = 2e-7  # Single precision cannot tell a cosine that is nearer to one from one.


def rotation_name(obj: Any) -> str:
    return {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(
        obj.rotation_mode, "rotation_euler"
    )


def frame_of(obj: Any) -> Matrix:
    """Returns the matrix that takes an object's own transform into the world: its parent's and its Child Of's."""
    frame = Matrix()
    if obj.parent and obj.parent_type == "OBJECT" and obj.parent.type != "CURVE":
        # A parent's own matrix is out of date if it is disabled, or has just been moved.
        frame = (
            obj.parent.matrix_world if obj.parent.constraints else place_of(obj.parent)
        ) @ obj.matrix_parent_inverse
    elif obj.parent:
        frame = obj.matrix_world @ obj.matrix_local.inverted_safe() @ obj.matrix_parent_inverse
    for each in obj.constraints:
        if each.type == "CHILD_OF" and each.enabled and each.target and each.influence == 1:
            bone = each.target.pose and each.target.pose.bones.get(each.subtarget)
            frame = each.target.matrix_world @ (bone.matrix if bone else Matrix()) @ each.inverse_matrix @ frame
    return frame


def place_of(obj: Any) -> Matrix:
    """Returns an object's matrix in the world, before any constraint that aims or limits it."""
    return frame_of(obj) @ obj.matrix_basis


def is_same_place(matrix: Any, other: Any) -> bool:
    """Either may be a matrix, or its rows one after another."""
    return np.allclose(np.ravel(matrix), np.ravel(other), SAME_PLACE, SAME_PLACE)


def channels_for(obj: Any, place: Matrix) -> dict[str, tuple[float, ...]]:
    """Returns the location, the rotation and the scale that give an object a place. Its mirroring and deltas stay."""
    basis = frame_of(obj).inverted_safe() @ place
    signs = np.where(np.multiply(obj.scale, obj.delta_scale) < 0, -1.0, 1.0)
    signs[0] *= 1 if signs.prod() * basis.determinant() >= 0 else -1
    scale = np.linalg.norm(np.array(basis.to_3x3()), axis=0) * signs
    turn = (basis.to_3x3() @ Matrix.Diagonal(signs)).to_quaternion()
    wanted = {
        "location": basis.translation - obj.delta_location,
        rotation_name(obj): _rotation(obj, turn),
        "scale": np.divide(scale, obj.delta_scale, out=np.array(obj.scale), where=np.array(obj.delta_scale) != 0),
    }
    return {name: _unless_rounding(getattr(obj, name), values) for name, values in wanted.items()}


def _rotation(obj: Any, turn: Quaternion) -> Any:
    """Of the values that give a turn, it returns those nearest to the present ones, which keyframes blend well with."""
    if obj.rotation_mode == "AXIS_ANGLE":
        angle, *axis = obj.rotation_axis_angle
        if math.isclose(abs(Quaternion(Vector(axis), angle).dot(turn)), 1, abs_tol=FLOAT_STEP):
            return obj.rotation_axis_angle
        return turn.angle, *turn.axis
    if obj.rotation_mode == "QUATERNION":
        own = obj.delta_rotation_quaternion.normalized().inverted() @ turn
        return own * math.copysign(obj.rotation_quaternion.magnitude or 1, own.dot(obj.rotation_quaternion))
    own = obj.delta_rotation_euler.to_quaternion().inverted() @ turn
    return own.to_euler(obj.rotation_mode, obj.rotation_euler)


def _unless_rounding(old: Any, new: Any) -> tuple[float, ...]:
    return tuple(np.where(np.isclose(new, old, ROUNDING, ROUNDING), old, new).tolist())
