"""A board from its stack-up, against closed forms."""

import numpy as np
import pytest
from parts import part

from fatigue import InputError, load_case
from fatigue.materials.laminate import with_copper
from fatigue.materials.library import library_material
from fatigue.materials.schema import Material


def solid(E_MPa, poisson, cte, conductivity=1.0):
    return Material(E_MPa=E_MPa, poisson=poisson, cte_ppm_per_K=cte, conductivity_W_per_mK=conductivity)


def test_whole_sheets_give_the_means_of_plate_theory():
    """With one Poisson's ratio, the plane has the rule of mixtures and Turner's CTE, and the thickness Schapery's."""
    board = with_copper(solid(20000, 0.3, 12, 0.5), solid(120000, 0.3, 18, 400), [0.04, 0.06], [1, 1])
    cte = (0.9 * 20 * 12 + 0.1 * 120 * 18) / 30
    assert (board.E_MPa, board.poisson, board.cte_ppm_per_K) == pytest.approx((30000, 0.3, cte), rel=1e-5)
    assert board.G_xz_MPa == pytest.approx(1 / 2.6 / (0.9 / 20000 + 0.1 / 120000), rel=1e-5)
    assert board.cte_z_ppm_per_K == pytest.approx((1.3 * (0.9 * 12 + 0.1 * 18) - 0.6 * cte) / 0.7, rel=1e-5)
    assert board.conductivities_W_per_mK() == pytest.approx((40.45, 1 / (0.9 / 0.5 + 0.1 / 400)), rel=1e-5)


def test_a_share_of_copper_counts_by_its_area():
    board = with_copper(solid(20000, 0, 12), solid(120000, 0, 18), [0.1, 0.1], [0.2, 0.8])
    assert (board.E_MPa, board.cte_ppm_per_K) == pytest.approx((30000, (0.9 * 20 * 12 + 0.1 * 120 * 18) / 30), rel=1e-5)


@pytest.mark.parametrize("name", ["fr4", "mould-modern", "underfill", "silicon"])
def test_layers_with_no_copper_change_nothing(name):
    bare = library_material(name)
    board, temperatures_C = with_copper(bare, library_material("copper"), [0.1], [0]), np.array([-40.0, 100, 200])
    assert board.stiffness_MPa(50) == pytest.approx(bare.stiffness_MPa(50), rel=1e-4, abs=1e-6)
    assert board.thermal_strain(temperatures_C, 25) == pytest.approx(bare.thermal_strain(temperatures_C, 25), rel=2e-3)


def test_a_resolved_case_does_not_gain_its_copper_twice():
    case = part(board__stackup={"layers": 8})
    assert case.value("materials.board-stackup.E_MPa") == pytest.approx(16900 + 0.0875 * (117000 - 16900), rel=0.03)
    assert load_case(case.to_document()).to_document() == case.to_document()
    assert case.changed({"board.stackup.layers": 2}).value("materials.board-stackup.E_MPa") < 20000


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"board.stackup.copper_share": 70}, "board.stackup.copper_share"),
        ({"board.stackup.copper_share": [0.5, 0.5]}, "2 values for 4 layers"),
        ({"board.stackup.copper_thickness_mm": 35}, "microns, write 0.035"),
        ({"board.stackup.layers": 60}, "2.1 mm of copper"),
        ({"materials.board-stackup.E_MPa": 20000}, "is computed"),
    ],
)
def test_a_bad_stackup_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        part(board__stackup={"layers": 4}).changed(changes)
