"""The HiGHS settings with which PyPSA was fastest. They are measured in docs/pypsa.md."""

from typing import Any

import highspy

_LARGE_ROWS = 20_000
_IPX_ROWS = 100_000  # simplex keeps up with IPX to about here
_SCALING = {"user_objective_scale": -4, "user_bound_scale": -8}  # a network's money and MWh are in ones
_LIMITS = frozenset({"threads", "time_limit", "mip_rel_gap", "mip_abs_gap"})


def fastest_options(rows: int, is_mixed: bool) -> dict[str, Any]:
    if rows < _LARGE_ROWS:
        return {}
    if is_mixed:
        from headrace.search.benders.extensive import LARGE_MILP

        return dict(LARGE_MILP)
    if _has_hipo():
        return {"solver": "hipo", "run_crossover": "off"}
    return {"solver": "ipx", "run_crossover": "off"} if rows >= _IPX_ROWS else {}


def study_options(rows: int, is_mixed: bool, given: dict[str, Any]) -> dict[str, Any]:
    """Anything `given` but a limit takes the place of all the measured settings."""
    return given if given.keys() - _LIMITS else fastest_options(rows, is_mixed) | given


def network_options(rows: int, is_mixed: bool, given: dict[str, Any]) -> dict[str, Any]:
    if given.keys() - _LIMITS or (rows < _IPX_ROWS and not is_mixed):
        return given
    return fastest_options(rows, is_mixed) | ({} if is_mixed else _SCALING) | given


def _has_hipo() -> bool:
    """HiGHS's newer interior-point method needs the package highspy-extras, of highspy's own version."""
    highs = highspy.Highs()
    highs.silent()
    return highs.setOptionValue("solver", "hipo") == highspy.HighsStatus.kOk
