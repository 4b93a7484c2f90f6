"""Fits the table for highlights: .venv/bin/python -m tools.fit_ggx

For each roughness and angle of view, it finds the linearly transformed cosine (Heitz, Dupuy, Hill and Neubelt 2016)
that overlaps most with GGX, and integrates GGX's albedo as a mirror and as glass.
glsl/bsdf/ggx_table_lib.glsl reads the result.
"""

import numpy as np

from softshadow_addon.constants import GGX_TABLE_SIDE as SIDE
from softshadow_addon.constants import GLASS_IORS
from softshadow_addon.geometry.cells import concentric, sobol
from softshadow_addon.geometry.reflections import TABLE
from softshadow_addon.geometry.vectors import unit
from softshadow_addon.scene.snapshot import Array

SAMPLES, ROUNDS = 512, 40
LEAST_ALPHA, LEAST_COSINE = 0.002, 0.02
IOR = 1.5  # whose Fresnel curve stands for all


def fresnel_rise(cosine: Array) -> Array:
    """From 0 at normal incidence to 1 at a grazing angle."""
    g, least = np.sqrt(IOR**2 - 1 + cosine**2), ((IOR - 1) / (IOR + 1)) ** 2
    plus, minus = g + cosine, g - cosine
    return (0.5 * (minus / plus) ** 2 * (1 + ((cosine * plus - 1) / (cosine * minus + 1)) ** 2) - least) / (1 - least)


def visible_normals(alpha: Array, cosine: Array, count: int) -> tuple[Array, Array]:
    """Returns the view, and the normals of facets that it sees (Dupuy and Benyoub 2023)."""
    view, disc = np.stack([np.sqrt(1 - cosine**2), 0 * cosine, cosine], -1), concentric(sobol(count))
    stretch = np.stack([alpha, alpha, 1 + 0 * alpha], -1)
    stretched, squared = unit(view * stretch), (disc**2).sum(1)
    height = 1 - squared * (1 + stretched[..., 2])
    cap = np.dstack([disc * np.sqrt((1 - height**2).clip(0) / squared.clip(1e-30))[..., None], height])
    return view, unit((cap + stretched) * stretch)


def glass_albedo(alpha: Array, cosine: Array, eta: float) -> Array:
    """Returns the share of the light that one facet reflects or refracts, and no other masks."""
    view, half = visible_normals(alpha, cosine, 8 * SAMPLES)
    along = (half * view).sum(-1)
    inner = np.sqrt((1 - (1 - along**2) / eta**2).clip(0))
    fresnel = (
        ((along - eta * inner) / (along + eta * inner)) ** 2 + ((eta * along - inner) / (eta * along + inner)) ** 2
    ) / 2
    heights = 2 * along * half[..., 2] - cosine, cosine / eta - (along / eta - inner) * half[..., 2]
    seen, *lit = (np.sqrt(1 + alpha**2 * (1 / each.clip(1e-9) ** 2 - 1)) for each in (cosine, *heights))
    reflected, refracted = (
        (height > 0) * (1 + seen) / (seen + each) for height, each in zip(heights, lit, strict=True)
    )
    albedo: Array = (fresnel * reflected + (1 - fresnel) * refracted).mean(1)
    return albedo


def reflections(alpha: Array, cosine: Array, count: int) -> tuple[Array, Array, Array, Array]:
    """Directions off visible normals, with their weights, densities and Fresnel rises."""
    view, half = visible_normals(alpha, cosine, count)
    along = (half * view).sum(-1)
    out = 2 * along[..., None] * half - view
    seen, lit = (np.sqrt(1 + alpha**2 * (1 / each.clip(1e-9) ** 2 - 1)) for each in (cosine, out[..., 2]))
    normals = alpha**2 / np.pi / ((half[..., :2] ** 2).sum(-1) + (alpha * half[..., 2]) ** 2) ** 2
    return out, (out[..., 2] > 0) * (1 + seen) / (seen + lit), normals / (2 * cosine * (1 + seen)), fresnel_rise(along)


def transformed_cosine(fit: Array, alpha: Array, cosine: Array, directions: Array) -> Array:
    """Its density. A fit is two widths' logarithms, a skew and a turn from the mirror's direction, in alphas."""
    along, across = np.exp(fit.T[:2, :, None]) * alpha
    skew, turn = fit.T[2:, :, None] * alpha
    angle, (x, y, z) = turn - np.arccos(cosine), directions.transpose(2, 0, 1)
    x, z = x * np.cos(angle) - z * np.sin(angle), x * np.sin(angle) + z * np.cos(angle)
    return z.clip(0) / (np.pi * along * across * (((x - skew * z) / along) ** 2 + (y / across) ** 2 + z**2) ** 2)


def table(rounds: int = ROUNDS) -> Array:
    """(4 * SIDE, SIDE, 4): the fits, the albedos, and glass's from outside and inside. Roughness runs along a row."""
    steps = np.linspace(0, 1, SIDE)
    alpha, cosine = np.meshgrid((steps**2).clip(LEAST_ALPHA), (1 - steps**2).clip(LEAST_COSINE))
    alpha, cosine = alpha.reshape(-1, 1), cosine.reshape(-1, 1)
    _, weight, _, rise = reflections(alpha, cosine, 8 * SAMPLES)
    whole, grazing = (each.mean(1).reshape(SIDE, SIDE) for each in (weight, weight * rise))
    average = np.average(whole, 0, steps * (1 - steps**2))
    albedos = np.dstack([whole - grazing, grazing, average + 0 * whole, 0 * whole])

    out, weight, density, _ = reflections(alpha, cosine, SAMPLES)

    def overlap(fit: Array) -> Array:
        return np.sqrt(transformed_cosine(fit, alpha, cosine, out) * weight / density).mean(1)

    fit = np.c_[np.log(2 / (1 + alpha)), np.log(2 * (cosine + alpha) / (1 + alpha) ** 2), 0 * alpha, 0 * alpha]
    best, stride = overlap(fit), np.full(fit.shape, 0.2)
    for _ in range(rounds):
        for index in range(4):
            tried = fit + stride * np.eye(4)[index]
            is_better = (score := overlap(tried)) > best
            fit[is_better], best = tried[is_better], np.maximum(score, best)
            stride[:, index] *= np.where(is_better, 1.5, -0.7)
    fit[:SIDE] = np.c_[fit[:SIDE, :2].mean(1)[:, None].repeat(2, 1), np.zeros((SIDE, 2))]  # Head on, it is round.
    print(f"The overlap is {(best / np.sqrt(whole.ravel())).min():.3f} at worst")
    glass = [[glass_albedo(alpha, cosine, ior**side) for ior in GLASS_IORS] for side in (1, -1)]
    return np.concatenate([fit.reshape(SIDE, SIDE, 4), albedos, np.transpose(glass, (0, 2, 1)).reshape(-1, SIDE, 4)])


if __name__ == "__main__":
    np.save(TABLE, table().astype(np.float16))
