"""Results and answers as HTML, for Jupyter. Users' text is escaped here."""

from collections.abc import Sequence
from html import escape

import pandas as pd

from headrace.results import brief
from headrace.results.reading import ResultFiles

# These classes keep Jupyter from reading the text between two dollar signs as mathematics.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


def page(*parts: str) -> str:
    return _FRAME.format("".join(parts))


def paragraph(text: str, lead: str = "") -> str:
    return f"<p>{f'<b>{escape(lead)}</b> ' if lead else ''}{escape(text)}</p>"


def table(frame: pd.DataFrame) -> str:
    if frame.empty:
        return ""
    return frame.to_html(index=False, border=0, max_rows=40, na_rep="", float_format="{:,.3f}".format)


def _grid(rows: Sequence[Sequence[str]]) -> str:
    return table(pd.DataFrame(rows[1:], columns=rows[0]))


def of_results(results: ResultFiles, outline: brief.Outline | None = None) -> str:
    summary = results.summary
    alerts = summary.get("alerts") or ()
    plan = [_grid(brief.plan_rows(results)) or paragraph("The plan builds nothing.")]
    if outline:
        plan = [*map(paragraph, outline.decisions), _grid(outline.futures), *map(paragraph, outline.worth)]
    return page(
        paragraph(brief.total_text(summary), f"{summary['status']}:"),
        *(paragraph(alert, "Alert:") for alert in alerts),
        *plan,
        _grid([("Present value", brief.money_unit(summary), ""), *brief.costs(summary)]),
        *(paragraph(warning, "Warning:") for warning in summary["warnings"] if warning not in alerts),
    )
