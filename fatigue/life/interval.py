"""The range about a predicted η, and each source's share of it.

Every source has a factor that it alone would give each way. Their logarithms add in squares.
"""

import math
from typing import Any

from fatigue.life.calibrated import CONFIDENCE, NORMAL_QUANTILE, CalibratedLife

# Both from Darveaux, ECTC 2000.
MATCHED_FACTOR = 2.0
MISMATCHED_FACTOR = 7.0
_NOT_USED = "not used: the calibration has measured the accuracy"

Shares = dict[str, dict[str, Any]]


def _source(log_factor: float | None, basis: str) -> dict[str, Any]:
    return {"factor": None if log_factor is None else math.exp(min(log_factor, 50)), "basis": basis}


def _unassessed() -> Shares:
    return {
        "tolerances": _source(None, "not assessed: run with --margins"),
        "discretisation": _source(None, "not assessed: run with --check-convergence"),
    }


def published_interval(
    eta_cycles: float | None, accuracy_factor: float | None, is_matched: bool, is_within_range: bool
) -> dict[str, Any]:
    """For constants that come with no scatter: a published set, or the user's own."""
    if not (is_matched and is_within_range):
        factor, why = MISMATCHED_FACTOR, "the spread that Darveaux 2000 reports where constants and model do not match"
    elif accuracy_factor is None:
        factor, why = MATCHED_FACTOR, "borrowed from Darveaux 2000, and only for constants fitted with this solver"
    else:
        factor, why = accuracy_factor, "the published accuracy of the constants"
    shares = {"published_accuracy": _source(math.log(factor), why)} | _unassessed()
    return _joined(
        eta_cycles, {"confidence": None, "is_extrapolated": not is_within_range, "untested": [], "shares": shares}
    )


def prediction_interval(eta_cycles: float | None, life: CalibratedLife) -> dict[str, Any]:
    fit, widths = life.fit, life.widths()
    shares = {name: _source(*width) for name, width in widths.items()}
    shares |= {"tolerances": _unassessed()["tolerances"], "published_accuracy": _source(0.0, _NOT_USED)}
    calibration = {"name": life.calibration.name, "parts": fit.parts, "lots": fit.lots}
    calibration |= {"mesh": life.calibration.analysis.mesh, "degrees_of_freedom": fit.scatter.degrees_of_freedom}
    interval = {
        "confidence": CONFIDENCE,
        "is_extrapolated": any(gap.share in ("extrapolation", "untested_cycle") for gap in life.gaps),
        "untested": [gap.what for gap in life.gaps],
        "calibration": calibration,
        "shares": shares,
    }
    return _joined(eta_cycles, interval)


def join_margins(document: dict[str, Any]) -> None:
    """Bring what a run measured of its tolerances and its discretisation into the interval of its result."""
    life = document["life"]["darveaux"]
    interval = life["interval"]
    shares = dict(interval["shares"])
    deviation = ((document.get("margins") or {}).get("darveaux") or {}).get("ln_eta_deviation")
    if deviation is not None:
        shares["tolerances"] = _source(NORMAL_QUANTILE * deviation, "propagated from the tolerances of the inputs")
    convergence = document.get("convergence")
    changes = [convergence[name]["eta_change_percent"] for name in ("mesh", "time_steps")] if convergence else [None]
    if convergence and None not in changes:
        measured = _source(
            math.hypot(*(math.log1p(change / 100) for change in changes if change is not None)),
            "measured: the change of life with another mesh and with shorter steps",
        )
        # A check against a third mesh says nothing of the gap to the calibration's.
        is_gap_measured = interval.get("calibration", {}).get("mesh") == convergence["mesh"]["mesh"]
        if is_gap_measured or measured["factor"] >= (shares["discretisation"]["factor"] or 1):
            shares["discretisation"] = measured
    life["interval"] = _joined(life["eta_cycles"], interval | {"shares": shares})


def _joined(eta_cycles: float | None, interval: dict[str, Any]) -> dict[str, Any]:
    sources: Shares = interval["shares"]
    squares = {name: math.log(each["factor"]) ** 2 for name, each in sources.items() if each["factor"] is not None}
    total = sum(squares.values())
    factor = math.exp(math.sqrt(total))
    shares = {
        name: each | {"share": squares[name] / (total or 1) if name in squares else None}
        for name, each in sources.items()
    }
    bounds = {"lower_cycles": eta_cycles and eta_cycles / factor, "upper_cycles": eta_cycles and eta_cycles * factor}
    return interval | bounds | {"factor": factor, "basis": _basis(interval, shares, factor), "shares": shares}


def _basis(interval: dict[str, Any], shares: Shares, factor: float) -> str:
    if interval["confidence"] is None:
        published = shares["published_accuracy"]
        text = f"a factor of {published['factor']:.3g} each way on η: {published['basis']}"
        if added := [name for name in ("tolerances", "discretisation") if shares[name]["share"] is not None]:
            text += f"; {factor:.3g} with {' and '.join(added)}"
        return f"{text}. It is not a statistical interval."
    calibration = interval["calibration"]
    listed = ", ".join(
        name.replace("_", " ")
        + (" not assessed" if each["share"] is None else f" {100 * each['share']:.0f} %")
        + " (assumed)" * each["basis"].startswith("assumed")
        for name, each in shares.items()
        if name != "published_accuracy"
    )
    counts = (f"{calibration[f'{name}s']} {name}{'s' * (calibration[f'{name}s'] > 1)}" for name in ("lot", "part"))
    return (
        f"the {100 * CONFIDENCE:g} % prediction interval for the η of a new lot, from the calibration "
        f"{calibration['name']} ({' of '.join(counts)}). Shares: {listed}."
        + f" It is wider because no test covers {', or '.join(interval['untested'])}."
        * bool(interval["untested"])
    )
