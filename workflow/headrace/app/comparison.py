"""What `headrace.compare` returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from headrace.report.figures import PlotlyCharts
from headrace.results import display

_IN_BRIEF = ["run", "status", "objective_millions", "investment_cost_millions", "operation_cost_millions"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Each CSV file of `headrace compare` is one of `tables`, and an attribute of the same name."""

    tables: Mapping[str, pd.DataFrame]
    charts: PlotlyCharts

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in vars(self).get("tables", ()):
            raise AttributeError(f"a comparison has no table {name!r}")
        return self.tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return self._in_brief().to_string(index=False, float_format="{:,.3f}".format)

    def _in_brief(self) -> pd.DataFrame:
        """With whatever qualifies a total."""
        keys = ("currency", "hours", "futures", "cvar_weight", "differs_in")
        more = [key for key in keys if key in self.runs and self.runs[key].any()]
        return self.runs[[*_IN_BRIEF, *more, "gaps_millions", "verdict"]]

    def _repr_html_(self) -> str:
        changes = display.table(self.plan_changes) or display.paragraph("The plans are the same.")
        return display.page(display.table(self._in_brief()), changes)
