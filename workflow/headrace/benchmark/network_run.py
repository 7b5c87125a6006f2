"""PyPSA on a network of its own: `python -m headrace.benchmark.network_run NETWORK IMPORT.json DIR OPTIONS`.

OPTIONS are HiGHS's, as JSON. So that none of Headrace's time is in it, it imports little more than PyPSA.
"""

import json
import sys
from pathlib import Path
from typing import Any

from headrace.benchmark.pypsa_options import network_options
from headrace.exchange.pypsa_extra import pypsa_quiet
from headrace.search.stopwatch import Stopwatch


def solve(source: Path, record_file: Path, out: Path, given: dict[str, Any]) -> None:
    """Writes the solved network, and a summary.json whose money is that of the imported study."""
    stopwatch = Stopwatch()
    with stopwatch("read"):
        import pypsa

        with pypsa_quiet():
            network = pypsa.Network(source.resolve())
        network.c.storage_units.static["cyclic_state_of_charge"] = True  # as a study's are
    with stopwatch("build"):
        model = network.optimize.create_model(include_objective_constant=False)
    is_mixed = len(model.integers) + len(model.binaries) > 0
    options = network_options(model.ncons, is_mixed, given)
    with stopwatch("milp"):
        _, condition = model.solve("highs", io_api="direct", set_names=False, **options)
    out.mkdir(parents=True, exist_ok=True)
    upper = lower = None
    if condition == "optimal":
        with stopwatch("write"):
            network.optimize.assign_solution()
            network.optimize.post_processing()
            network.export_to_netcdf(out / "network.nc")
        record, info = json.loads(record_file.read_text(encoding="utf-8")), model.solver_model.getInfo()
        upper, lower = (
            (value / 1e6 - record["offset_millions"]) / record["scale"]
            for value in (
                info.objective_function_value,
                info.mip_dual_bound if is_mixed else info.objective_function_value,
            )
        )
    summary = {
        "status": condition,
        "objective_millions": upper,
        "lower_bound_millions": lower,
        "highs_options": options,
        "seconds_by_phase": stopwatch.phases,
    }
    (out / "summary.json").write_text(json.dumps(summary, indent=2), encoding="utf-8")


if __name__ == "__main__":
    solve(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), json.loads(sys.argv[4]))
