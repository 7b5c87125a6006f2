"""Figures and traces for plotly.js, as plain dicts. Users' text is escaped here."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from headrace.report.wording import decimals_for
from headrace.study.schema.assets import ASSETS, CLOSURE

Figure = dict[str, Any]  # as plotly.js takes it
Trace = dict[str, Any]
Axis = dict[str, Any]
Values = Iterable[Any]
Labels = Sequence[str] | None  # what a tooltip calls each point, in place of its x

COLOURS = {
    **{asset.kind: asset.colour for asset in ASSETS},
    "charging": "#e6bcd3",
    "pumping": "#b4b9e8",
    "curtailed": "#dcdfe4",
    CLOSURE: "#5f7470",
    "deficit": "#a50f3c",
    "emission": "#6aa68b",
    "penalty": "#e69f00",
    "needed": "#111111",  # demand, and the bounds of rules
    "investment": "#26365c",
    "operation": "#8fa3c8",
    "quantity": "#4a5a80",
}
# Paul Tol's set, which suits colour-blind readers.
_RUN_COLOURS = ("#111111", "#882255", "#44aa99", "#999933", "#332288", "#88ccee", "#aa4499")
_RUN_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down")
_SHADE = 0.18
_LONGEST_LABEL = 34
_ROWS_ON_A_SHEET = 45
MOST_BARS = 2 * _ROWS_ON_A_SHEET


def literal(text: object) -> str:
    """plotly.js reads tags, entities and `%{...}` in every label and tooltip, and `$...$` as mathematics."""
    escaped = html.escape(str(text), quote=False).replace("%{", "&#37;{")
    return escaped.replace("$", "&#36;") if escaped.count("$") > 1 else escaped


def tick_text(text: str) -> str:
    half = _LONGEST_LABEL // 2
    return literal(text if len(text) <= _LONGEST_LABEL else f"{text[: half - 1]}…{text[-half:]}")


def points(values: Values) -> list[float | None]:
    """To eight digits, which keeps a page small."""
    return [float(f"{v:.8g}") if np.isfinite(v) else None for v in np.array(list(values), float).tolist()]


def faded(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(part) for part in bytes.fromhex(colour[1:]))},{opacity})"


def hatched(colour: str) -> dict[str, Any]:
    pattern = {"shape": "/", "size": 5, "solidity": 0.4, "fgcolor": colour, "bgcolor": faded(colour, 0.2)}
    return {"color": colour, "pattern": pattern}


def hollow(colour: str) -> dict[str, Any]:
    return {"color": faded(colour, 0.12), "line": {"color": colour, "width": 1}}


def _series(name: str, x: Values, y: Values, labels: Labels) -> Trace:
    values = points(y)
    at = "%{x}" if labels is None else "%{customdata}"
    trace = {"name": literal(name), "x": points(x), "y": values}
    trace["hovertemplate"] = f"{literal(name)}<br>{at}: %{{y:,.{decimals_for(values)}f}}<extra></extra>"
    return trace if labels is None else trace | {"customdata": [literal(label) for label in labels]}


def bars(name: str, x: Values, y: Values, colour: str, labels: Labels = None, **more: Any) -> Trace:
    return {"type": "bar", **_series(name, x, y, labels), "marker": {"color": colour}, **more}


def line(
    name: str, x: Values, y: Values, colour: str, labels: Labels = None, dash: str = "solid", **more: Any
) -> Trace:
    trace = _series(name, x, y, labels)
    return {
        "type": "scatter",
        **trace,
        "mode": "lines+markers" if len(trace["x"]) <= 20 else "lines",
        "line": {"color": colour, "width": 2, "dash": dash},
        "marker": {"color": colour, "size": 5 if len(trace["x"]) > 1 else 11},
        **more,
    }


def run_line(position: int, name: str, x: Values, y: Values) -> Trace:
    colour, symbol = (choices[position % len(choices)] for choices in (_RUN_COLOURS, _RUN_SYMBOLS))
    marker = {"color": colour, "symbol": symbol, "size": 7}
    return line(name, x, y, colour, marker=marker, mode="lines+markers")


def spread(
    name: str,
    x: Values,
    by_scenario: np.ndarray,
    probabilities: np.ndarray,
    colour: str,
    labels: Labels = None,
) -> list[Trace]:
    """The expected value as a line, over the scenarios' range and, if they are many, their middle 80%."""
    traces, at = [], points(x)
    if len(probabilities) > 1:
        traces.append(
            band("All scenarios", name, at, by_scenario.min(axis=0), by_scenario.max(axis=0), colour)
        )
    if len(probabilities) >= 10:
        low, high = np.quantile(by_scenario, [0.1, 0.9], axis=0, weights=probabilities, method="inverted_cdf")
        traces.append(band("Middle 80%", name, at, low, high, colour, is_inner=True))
    return [*traces, line(name, at, probabilities @ by_scenario, colour, labels, legendgroup=literal(name))]


def band(
    name: str, group: str, x: Values, low: np.ndarray, high: np.ndarray, colour: str, is_inner: bool = False
) -> Trace:
    """Shading round the line whose `legendgroup` is `group`. That line's tooltip gives its ends."""
    at = points(x)
    # A single date has no area to shade, so its range is a thick stroke.
    edge = {"width": 16 if len(at) == 1 else 0, "color": faded(colour, _SHADE)}
    shape = {"x": at + at[::-1], "y": points([*low, *high[::-1]]), "mode": "lines", "line": edge}
    fill = {"fill": "toself", "fillcolor": edge["color"], "hoverinfo": "skip"}
    seen = faded(colour, round(1 - (1 - _SHADE) ** 2, 2) if is_inner else _SHADE)
    legend = {"name": literal(name), "legendgroup": literal(group), "meta": {"shade": seen}}
    return {"type": "scatter", **legend, **shape, **fill}


def axis(title: str, **more: Any) -> Axis:
    return {"title": {"text": literal(title)}, **more}


def named_axis(title: str, names: Sequence[str], **more: Any) -> Axis:
    """Names at 0, 1, 2, ... Positions keep `007` a name, and names that are shortened alike apart."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [tick_text(name) for name in names]}
    return axis(title, **{"showgrid": False, "zeroline": False, **ticks, **more})


def year_axis(first: float, last: float) -> Axis:
    """The page's script spaces whole ticks to suit its width."""
    return axis("Year", range=[first, last], whole=True, showgrid=False, tickformat="d", zeroline=False)


def figure(traces: Sequence[Trace], x: Axis, y: Axis, **layout: Any) -> Figure:
    has_legend = sum(trace.get("showlegend", True) for trace in traces) > 1
    usual = {"xaxis": x, "yaxis": y, "height": 320, "showlegend": has_legend}
    return {"data": list(traces), "layout": usual | layout}


def by_year(traces: Sequence[Trace], years: np.ndarray, unit: str, **layout: Any) -> Figure:
    x = year_axis(float(years[0]) - 0.5, float(years[-1]) + 0.5)
    layout.setdefault("bargap", 0.2 if len(years) > 3 else 0.55)
    return figure(traces, x, axis(unit, rangemode="tozero"), **layout)


def by_stage(traces: Sequence[Trace], years: np.ndarray, unit: str, **layout: Any) -> Figure:
    """For dates that are fractions of years."""
    x = year_axis(float(years[0]) - 0.05, float(years[-1]) + 1.05)
    return figure(traces, x, axis(unit, rangemode="tozero"), **layout)


def by_name(traces: Sequence[Trace], names: Sequence[str], x: Axis, row_px: int = 18) -> Figure:
    """A row for each name, the first on top."""
    y = named_axis("", names, range=[len(names) - 0.4, -0.6])
    row_px = max(row_px, min(34, 300 // len(names)))
    return figure(traces, x | {"showgrid": True}, y, height=70 + row_px * len(names), showlegend=True)


def sideways(trace: Trace) -> Trace:
    turned = {"x": trace["y"], "y": trace["x"], "orientation": "h"}
    return trace | turned | {"hovertemplate": trace["hovertemplate"].replace("%{y:", "%{x:")}


def sheets(rows: int) -> list[slice]:
    """Equal runs of rows, each short enough to print on one sheet."""
    parts = -(-rows // _ROWS_ON_A_SHEET)
    return [slice(-(-rows * part // parts), -(-rows * (part + 1) // parts)) for part in range(parts)]
