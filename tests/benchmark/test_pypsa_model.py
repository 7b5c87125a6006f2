import json

import pandas as pd
import pytest

from headrace.app.cli import execute as headrace
from headrace.benchmark import pypsa_run
from headrace.benchmark.processes import measure

pytest.importorskip("pypsa")

# In each, the candidate named is cheap enough to be built, so that its constraints matter.
VARIANTS = {
    "new-dam4": """
risk: {cvar_weight: 0.6, cvar_tail: 0.4}
scenarios: {probabilities: {s0001: 0.3, s0002: 0.7}}
overrides:
  projects: {new-dam4: {investment_millions: 200}}
  hydro: {new-dam4: {max_storage_hm3: 3000}}
""",
    "new-line1": """
final_storage: free
exclude: [new-wind2]
overrides:
  demand: {region1: {scale: 2}, region2: {scale: 0.2}}
  projects: {new-line1: {investment_millions: 1, earliest_year: 2031}}
  interconnections:
    line2: {capacity_mw: 20}
    new-line1: {reverse_capacity_mw: 60, reverse_loss: 0.1}
""",
}


@pytest.mark.parametrize("built", VARIANTS)
def test_pypsa_finds_the_same_optimum(tiny_study, tmp_path, built):
    tiny_study.write_text(tiny_study.read_text() + VARIANTS[built])
    assert headrace(["run", str(tiny_study), "--out", str(tmp_path / "ours")]) == 0
    assert built in set(pd.read_csv(tmp_path / "ours" / "plan.csv")["project"])
    # In its own process, as Headrace sets options of linopy and HiGHS that hold for a whole one.
    measured = measure(pypsa_run.__name__, [tiny_study, tmp_path / "theirs", 1], tmp_path / "output")
    assert measured.exit_status == 0, (tmp_path / "output").read_text()
    ours, theirs = (json.loads((tmp_path / side / "summary.json").read_text()) for side in ("ours", "theirs"))
    assert theirs["objective_millions"] == pytest.approx(ours["objective_millions"], rel=1e-6)
