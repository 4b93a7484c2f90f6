"""Error figures. `light` is as the renderer holds it: RGB, with the unshadowed luminance in alpha."""

import numpy as np

from ..render.still import shadow_of
from ..scene.snapshot import Array
from .cycles import Reference

SHADOWED = 0.98  # A pixel counts as shadowed below this share of its light.
# The divisor is at least this share of the lit area, so that a scene with no shadows gets a figure too.
LEAST_SHADOWED = 0.01
HEAT_RANGE = 0.25  # the shadow error that a heat map shows white


def shadow_error(light: Array, truth: Array, covered: Array) -> float:
    """The RMS error of the shadow, per unit of shadowed area. Barely lit pixels weigh less."""
    unshadowed = truth[..., 3] * covered
    if not (unshadowed > 0).any():
        return 0.0
    weight = np.minimum(unshadowed / np.median(unshadowed[unshadowed > 0]), 1).astype(np.float64)
    true = shadow_of(truth, covered)
    area = max((weight * (true < SHADOWED)).sum(), LEAST_SHADOWED * weight.sum())
    return float(np.sqrt((weight * (shadow_of(light, covered) - true) ** 2).sum() / area))


def rmse(light: Array, reference: Reference) -> float:
    difference = (light[..., :3] - reference.light)[reference.covered].astype(np.float64)
    return float(np.sqrt((difference**2).mean())) if difference.size else 0.0


def light_error(light: Array, reference: Reference) -> float:
    """The RMSE over the RMS of the unshadowed light."""
    scale = reference.unshadowed[reference.covered].astype(np.float64)
    return rmse(light, reference) / float(np.sqrt((scale**2).mean())) if scale.any() else 0.0


def flip(picture: Array, truth: Array) -> float | None:
    """NVIDIA's perceptual error between two linear pictures from 0 to 1, if flip-evaluator is installed."""
    try:
        import flip_evaluator
    except ImportError:
        return None
    pictures = (np.ascontiguousarray(each.clip(0, 1), np.float32) for each in (truth, picture))
    return float(flip_evaluator.evaluate(*pictures, "LDR", inputsRGB=False)[1])


def heat_map(light: Array, truth: Array, covered: Array) -> Array:
    is_lit = (light[..., 3] > 0) & (truth[..., 3] > 0)
    return heat(np.abs(shadow_of(light, covered) - shadow_of(truth, covered)) * is_lit / HEAT_RANGE)


def heat(x: Array) -> Array:
    """The colours of `heat` in glsl/lib/math_lib.glsl."""
    x = x.clip(0, 1)
    blue = 1.3 * x - 1.1 * x * np.sin(np.pi * x * x) + 0.3 * np.sin(np.pi * x)
    return np.stack([1.6 * x, 1.7 * x * x - 0.3 * x, blue], -1).clip(0, 1)
