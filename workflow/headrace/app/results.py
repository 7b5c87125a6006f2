"""What `headrace.solve` returns."""

from functools import cached_property

from headrace.app.study import LoadedStudy
from headrace.report.figures import PlotlyCharts
from headrace.report.futures.brief import outline
from headrace.report.futures.run import run_of
from headrace.report.study_report import report_page
from headrace.results import brief, display
from headrace.results.reading import ResultFiles, stored_study


class Results(ResultFiles):
    """The files of a result folder: `summary` is a dict, and the tables are pandas DataFrames."""

    @cached_property
    def study(self) -> LoadedStudy:
        return LoadedStudy.of(stored_study(self.folder))

    @cached_property
    def charts(self) -> PlotlyCharts:
        """The report's charts by name, as Plotly figures."""
        return PlotlyCharts(report_page(run_of(self)))

    def _repr_html_(self) -> str:
        return display.of_results(self, outline(self))

    def __repr__(self) -> str:
        return f"<Results: {self.summary['status']}, {brief.total_text(self.summary)}>"
