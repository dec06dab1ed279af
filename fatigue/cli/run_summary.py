"""What `fatigue run` prints."""

from pathlib import Path
from typing import Any

from fatigue.cli.margins_summary import print_margins
from fatigue.cli.output import console, print_warnings
from fatigue.report.digits import known, percent, rounded, with_bounds


def _line(label: str, text: str, style: str | None = None) -> None:
    console.print(f"{label:<13}{text}", style=style, soft_wrap=True)


def _cycles(value: float | None) -> str:
    return "no limit" if value is None else f"{rounded(value)} cycles"


def print_summary(result: dict[str, Any], folder: Path | None) -> None:
    solver, critical, life = result["solver"], result["critical"], result["life"]
    console.print(result["name"], style="bold", soft_wrap=True)
    _print_lives(life)
    console.print()
    place = f"({critical['x_mm']:g}, {critical['y_mm']:g}) mm, {critical['side']} side"
    _line("Critical", f"joint at {place}: ΔW = {rounded(critical['work_per_cycle_MPa'])} MPa a cycle")
    if len(critical["legs"]) > 1:
        for leg in critical["legs"]:
            crack = f"{rounded(leg['length_mm'])} mm at {rounded(leg['work_per_cycle_MPa'])} MPa"
            _line("", f"{leg['layer']}: {crack}, {'cracks early' if leg['cycles'] == 0 else _cycles(leg['cycles'])}")
    _line("Joints", f"{len(result['joints'])}, with a stand-off of {rounded(result['standoff_mm'])} mm")
    if heating := result["heating"]:
        joints_K, peak_K = rounded(heating["joints_K"]), rounded(heating["peak_K"])
        _line("Heating", f"joints {joints_K} K and hottest spot {peak_K} K over the ambient")
    effort = "from the store" if solver["cached"] else f"{solver['seconds']:.0f} s"
    size = f"{solver['symmetry']}, {solver['mesh']} mesh, {result['dofs']:,} unknowns"
    _line("Model", f"{size}, {solver['cycles']} cycle{'s' * (solver['cycles'] != 1)}, {effort}")
    checked = (
        f", within {100 * solver['reduction_error']:.2f} % of the re-solved joint"
        if solver["reduction_error"] is not None
        else ""
    )
    _line("Solver", solver["name"] + checked)
    _print_convergence(result.get("convergence"))
    print_margins(result.get("margins"))
    if folder is not None:
        _line("Saved in", str(folder))
        if (folder / "report.html").exists():
            _line("Report", str(folder / "report.html"))
    print_warnings(result["warnings"])


def _print_lives(life: dict[str, Any]) -> None:
    darveaux, engelmaier = life["darveaux"], life["engelmaier"]
    if darveaux["eta_cycles"] is None:
        _line("Life", "no limit", "bold")
        return
    interval = darveaux["interval"]
    bounds = interval["lower_cycles"], interval["upper_cycles"]
    eta, lower, upper = (known(each, *bounds) for each in (darveaux["eta_cycles"], *bounds))
    _line("Life", f"η = {eta} cycles, by which 63 % of parts have failed", "bold")
    kind = f"{percent(interval['confidence'])} prediction interval" if interval["confidence"] else "range"
    _line("", f"{kind}: {lower} to {upper} (×/÷ {interval['factor']:.2g})", "bold")
    if not interval["confidence"]:
        _line("", f"The range is {interval['basis']}")
    if interval["untested"]:
        _line("", f"It is wider because no test covers {', or '.join(interval['untested'])}.")
    b1_cycles = darveaux["b1_cycles"]
    b1 = with_bounds(b1_cycles, b1_cycles / interval["factor"], b1_cycles * interval["factor"], " cycles")
    _line("", f"B1 = {b1}, by which 1 % have failed")
    _line("", f"From crack growth at the solved ΔW, with the constants '{darveaux['constants']['name']}'")
    if fitted := engelmaier.get("calibrated"):
        found = with_bounds(fitted["eta_cycles"], fitted["lower_cycles"], fitted["upper_cycles"], " cycles")
        _line("Engelmaier", f"η = {found}, calibrated on tests too")
    else:
        eta_cycles = engelmaier["eta_cycles"]
        _line("Engelmaier", f"η = {_cycles(eta_cycles)}, not calibrated" if eta_cycles else "gives no life here")


def _print_convergence(convergence: dict[str, Any] | None) -> None:
    if not convergence:
        return
    mesh, steps = convergence["mesh"], convergence["time_steps"]
    checks = {
        f"{mesh['mesh']} mesh": mesh,
        f"{steps['ramp_steps']} steps a ramp and {steps['dwell_steps']} a dwell": steps,
    }
    for label, (what, check) in zip(("Convergence", ""), checks.items(), strict=True):
        changes = (check[f"{key}_change_percent"] for key in ("work", "eta"))
        work, eta = ("unchanged" if change is None else f"{change:+.1f} %" for change in changes)
        _line(label, f"{what}: work {work}, life {eta}")
