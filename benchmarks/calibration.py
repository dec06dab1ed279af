"""How long the thesis study takes from an empty store and as a refit; or, with --coverage, whether intervals hold.

python benchmarks/calibration.py [--mesh coarse] [--store NEW_FOLDER]
python benchmarks/calibration.py --coverage 1000
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
LIMITS_S = {"from an empty store": 600, "refit": 10}
# Parts, and the standard deviations of ln η from part to part and from lot to lot.
DESIGNS = [(5, 0.2, 0.12), (5, 0.4, 0.1), (5, 0.0, 0.2), (4, 0.2, 0.12), (10, 0.2, 0.12)]


def time_study(study: Path, mesh: str, store: Path | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "fatigue", "calibrate", str(study), "--mesh", mesh, "--out", f"{scratch}/out"]
        for name, limit_s in LIMITS_S.items():
            start = time.perf_counter()
            subprocess.run(
                command,
                env=os.environ | {"FATIGUE_STORE": str(store or f"{scratch}/store")},
                check=True,
                stdout=subprocess.DEVNULL,
            )
            print(f"{study.stem}, {mesh} mesh, {name}: {time.perf_counter() - start:.1f} s (target {limit_s} s)")


def measure_coverage(studies: int) -> None:
    sys.path.insert(0, str(ROOT / "tests" / "calibration"))
    from synthetic_lots import interval_hits

    print("| Parts | Part to part | Lot to lot | K3 | K4 | B | A new lot |\n|---|---|---|---|---|---|---|")
    for design in DESIGNS:
        rng = np.random.default_rng(1)
        shares = np.mean([interval_hits(rng, *design) for _ in range(studies)], axis=0)
        print("| " + " | ".join([*map(str, design), *(f"{100 * share:.0f} %" for share in shares)]) + " |", flush=True)
    print(f"Each share is good to about {100 * math.sqrt(0.09 / studies):.1f} points.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", type=Path, default=ROOT / "calibration" / "salmela-2005.toml")
    parser.add_argument("--mesh", default="normal")
    parser.add_argument("--store", type=Path, help="keep the solves here")
    parser.add_argument("--coverage", type=int, metavar="STUDIES")
    arguments = parser.parse_args()
    if arguments.store and arguments.store.exists():
        parser.error("--store must be a new folder.")
    if arguments.coverage:
        measure_coverage(arguments.coverage)
    else:
        time_study(arguments.study, arguments.mesh, arguments.store)
