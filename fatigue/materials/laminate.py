"""A laminate with copper layers, as one orthotropic material.

A copper layer is copper and laminate side by side, mixed by their shares. The layers then share their in-plane strain
and their stress through the thickness, which gives the exact mean of a finely layered solid (Backus, 1962).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fatigue.materials.schema import Material

_IN_PLANE, _THROUGH = [0, 1, 3], [2, 4, 5]
_TABLE_C = np.arange(-100.0, 301.0, 10.0)
_HALF_STEP_K = 1e-3

Ply = tuple[np.ndarray, np.ndarray]
"""A stiffness in MPa, and the stress that a rise of one kelvin would relieve, both in Voigt order."""


def _ply(material: Material, temperature_C: float) -> Ply:
    strains = material.thermal_strain(np.array(temperature_C + _HALF_STEP_K), temperature_C - _HALF_STEP_K)
    in_plane, through = strains / (2 * _HALF_STEP_K)
    stiffness = material.stiffness_MPa(temperature_C)
    return stiffness, stiffness @ [in_plane, in_plane, through, 0, 0, 0]


def _exchanged(matrix: np.ndarray) -> np.ndarray:
    """Swap stress and strain through the thickness in a 6×7 law, whose last column is the temperature's."""
    swapped, rest = matrix.copy(), [*_IN_PLANE, 6]
    inverse = np.linalg.inv(matrix[np.ix_(_THROUGH, _THROUGH)])
    across, down = matrix[np.ix_(_IN_PLANE, _THROUGH)], matrix[np.ix_(_THROUGH, rest)]
    swapped[np.ix_(_THROUGH, _THROUGH)] = inverse
    swapped[np.ix_(_THROUGH, rest)] = -inverse @ down
    swapped[np.ix_(_IN_PLANE, _THROUGH)] = across @ inverse
    swapped[np.ix_(_IN_PLANE, rest)] -= across @ inverse @ down
    return swapped


def _constants(plies: Sequence[Ply], fractions: np.ndarray) -> dict[str, float]:
    laws = [_exchanged(np.column_stack([stiffness, -relief])) for stiffness, relief in plies]
    law = _exchanged(np.average(laws, axis=0, weights=fractions))
    compliance = np.linalg.inv(law[:, :6])
    moduli, cte = 1 / np.diag(compliance), -1e6 * compliance @ law[:, 6]
    return {
        "E_MPa": moduli[0],
        "poisson": -compliance[0, 1] * moduli[0],
        "E_z_MPa": moduli[2],
        "G_xy_MPa": moduli[3],
        "G_xz_MPa": moduli[5],
        "poisson_xz": -compliance[0, 2] * moduli[0],
        "cte_ppm_per_K": cte[0],
        "cte_z_ppm_per_K": cte[2],
    }


def with_copper(laminate: Material, copper: Material, fractions: Sequence[float], shares: Sequence[float]) -> Material:
    """Each copper layer takes a fraction of the board's thickness, and copper covers a share of its area."""
    weights, covered = np.append(fractions, 1 - sum(fractions)), np.append(shares, 0.0)
    steps_C = [each.Tg_C + side for each in (laminate, copper) if each.Tg_C is not None for side in (-0.01, 0.01)]
    is_constant = not steps_C and laminate.table_range_C() is None and copper.table_range_C() is None
    apart_C = [each for each in _TABLE_C.tolist() if all(abs(each - step) > 1 for step in steps_C)]
    rows = {}
    for temperature_C in [25.0] if is_constant else sorted({*apart_C, *steps_C}):
        bare, metal = _ply(laminate, temperature_C), _ply(copper, temperature_C)
        plies = [(bare[0] + s * (metal[0] - bare[0]), bare[1] + s * (metal[1] - bare[1])) for s in covered]
        rows[temperature_C] = {key: float(f"{value:.6g}") for key, value in _constants(plies, weights).items()}
    table: dict[str, Any] = {}
    for key, first in next(iter(rows.values())).items():
        curve = [[temperature_C, row[key]] for temperature_C, row in rows.items()]
        table[key] = first if all(value == first for _, value in curve) else curve
    if isinstance(table["cte_ppm_per_K"], list) or isinstance(table["cte_z_ppm_per_K"], list):
        table["cte_kind"] = "instantaneous"
    if laminate.conductivity_W_per_mK and copper.conductivity_W_per_mK:
        mixed = np.outer(1 - covered, laminate.conductivities_W_per_mK())
        mixed += np.outer(covered, copper.conductivities_W_per_mK())
        table["conductivity_W_per_mK"] = float(f"{weights @ mixed[:, 0]:.6g}")
        table["conductivity_z_W_per_mK"] = float(f"{1 / (weights @ (1 / mixed[:, 1])):.6g}")
    sources = [{"keys": list(table), "text": "computed from the board's stack-up"}]
    described = {"description": "The laminate with its copper layers", "sources": sources, "soft": laminate.soft}
    return Material.model_validate(table | described)
