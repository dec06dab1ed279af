import math
import tomllib

import numpy as np
import pytest

from fatigue.files.schema import validate
from fatigue.materials.library import library_material, library_names
from fatigue.materials.schema import Material

# The closed form at 25 °C and 1e-3/s, 125 °C and 1e-3/s, and 125 °C and 1e-5/s, worked from the published constants.
SATURATION_MPA = {
    "snpb": (63.06, 12.62, 2.82),
    "sn62pb36ag2-cheng-2000": (48.43, 16.55, 6.17),
    "sn60pb40-cheng-2000": (45.32, 14.85, 5.13),
    "pb92sn5ag2-cheng-2000": (31.72, 17.62, 10.94),
    "pb90sn10": (31.72, 17.62, 10.94),
    "sac305-motalab-2012": (42.09, 22.83, 13.04),
    "sac387-zhang-2014": (41.60, 20.06, 10.37),
    "sac405-zhang-2014": (52.84, 28.43, 18.47),
    "sac105-zhang-2014": (41.07, 25.24, 15.80),
    "snag-cheng-2000": (47.33, 23.26, 12.38),
}


def steady_stress_MPa(material, temperature_C, rate):
    _, activation, log_A, xi, m, _, s_hat, n, _ = material.flow_constants()
    log_z = math.log(rate) + activation / (temperature_C + 273.15) - log_A
    return s_hat * math.exp(n * log_z) / xi * math.asinh(math.exp(m * log_z))


@pytest.mark.parametrize("name", SATURATION_MPA)
def test_saturation_stress(name):
    found = [steady_stress_MPa(library_material(name), *at) for at in ((25, 1e-3), (125, 1e-3), (125, 1e-5))]
    assert found == pytest.approx(SATURATION_MPA[name], abs=0.006)


def test_garofalo_and_norton_are_limits_of_anand():
    rate = 277984 * math.sinh(0.02447 * 30) ** 6.41 * math.exp(-6500 / 298.15)
    assert steady_stress_MPa(library_material("snagcu-schubert-2003"), 25, rate) == pytest.approx(30)
    norton = validate(Material, {"base": "snpb", "norton": {"A_per_s": 2, "n": 5, "Q_over_R_K": 7000}}, "test")
    assert steady_stress_MPa(norton, 25, 2 * 30**5 * math.exp(-7000 / 298.15)) == pytest.approx(30, rel=1e-9)


def test_every_material_round_trips_is_stable_and_credits_each_value_once():
    for name in library_names():
        material = library_material(name)
        assert Material.model_validate(material.model_dump(mode="json", exclude_none=True, by_alias=True)) == material
        assert sorted(key for source in material.sources for key in source.keys) == sorted(material.physics())
        assert all(source.mark for source in material.sources)
        assert all(source.text == "typical value" for source in material.sources if source.mark == "U")
        assert all(np.linalg.eigvalsh(material.stiffness_MPa(at_C)).min() > 0 for at_C in (-100, 25, 300))


def test_snpb_modulus_follows_chengs_line():
    solder = library_material("snpb")
    assert solder.table_range_C() == (-65, 183)
    bulk, shear = solder.bulk_and_shear_MPa(np.array([-65, 25, 183]))
    assert 9 * bulk * shear / (3 * bulk + shear) == pytest.approx(34470 - 151.7 * np.array([-65, 25, 183]))


def test_the_command_prints_a_table_that_a_case_can_hold(cli):
    printed = tomllib.loads(cli("materials", "sac305").stdout)["materials"]["sac305"]
    assert validate(Material, printed, "test").physics() == library_material("sac305").physics()
    refused = cli("materials", "sac350")
    assert (refused.returncode, "Did you mean 'sac305'" in refused.stderr) == (2, True)
