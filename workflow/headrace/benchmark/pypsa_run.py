"""The PyPSA contender's process: `python -m headrace.benchmark.pypsa_run STUDY.yaml DIR CORES [OPTIONS]`.

OPTIONS are HiGHS's, as JSON.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from headrace.benchmark.pypsa_options import study_options
from headrace.search.stopwatch import Stopwatch


def solve(study_file: Path, out: Path, cores: int, given: dict[str, Any] | None = None) -> None:
    """Writes the solved network, and a summary.json with the keys of Headrace's that the benchmark reads."""
    stopwatch = Stopwatch()
    with stopwatch("read"):
        from headrace.benchmark.pypsa_network import MONEY_PER_MILLION, StudyNetwork
        from headrace.study.load import load_study

        study = load_study(study_file)
    with stopwatch("build"):
        translated = StudyNetwork(study)
        network, model = translated.network, translated.model()

    limits, is_mixed = study.settings.solver, len(model.integers) > 0
    options: dict[str, Any] = {"threads": cores, "mip_rel_gap": limits.gap, "mip_abs_gap": 0.0}
    options |= study_options(model.ncons, is_mixed, given or {})
    if limits.time_limit_s:
        options["time_limit"] = max(limits.time_limit_s - stopwatch.seconds, 0.0)
    with stopwatch("milp"):
        _, condition = model.solve("highs", io_api="direct", set_names=False, **options)

    info = model.solver_model.getInfo()
    has_plan = info.primal_solution_status == 2  # feasible
    upper = info.objective_function_value if has_plan else np.inf
    lower = info.mip_dual_bound if is_mixed else upper if condition == "optimal" else -np.inf
    out.mkdir(parents=True, exist_ok=True)
    if has_plan and condition == "optimal":  # a stopped run has only moments left to report its bounds
        with stopwatch("write"):
            network.optimize.assign_solution()
            network.optimize.post_processing()
            network.export_to_netcdf(out / "network.nc")
    summary = {
        "status": condition,
        "objective_millions": upper / MONEY_PER_MILLION if np.isfinite(upper) else None,
        "lower_bound_millions": lower / MONEY_PER_MILLION if np.isfinite(lower) else None,
        "highs_options": options,
        "seconds_by_phase": stopwatch.phases,
    }
    (out / "summary.json").write_text(json.dumps(summary, indent=2), encoding="utf-8")


if __name__ == "__main__":
    solve(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), *map(json.loads, sys.argv[4:5]))
