"""`results.xlsx`: the report's tables as formatted sheets."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from textwrap import wrap

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from headrace.report.assumptions import assumptions
from headrace.report.certainty import certainty, sampling_error, standard_error
from headrace.report.foresight.section import foresight_tables
from headrace.report.hours.basis import basis
from headrace.report.page import Link, PageTable, amounts, words
from headrace.report.run import MOST_REGIONS, Area, Run
from headrace.report.sections.answer import other_warnings, reliability, total_label, what_the_total_is
from headrace.report.sections.beyond import check_table, check_text, extension_text
from headrace.report.sections.money import payment_table, reference_table, value_table
from headrace.report.sections.operation import region_table
from headrace.report.sections.plan import plan_table
from headrace.report.sections.record import record_table
from headrace.report.sections.rules import has_limits, limit_table, rule_table
from headrace.report.sections.shortfalls import shortfall_table
from headrace.report.wording import COST_PARTS, GASES, KINDS, PLANT_KINDS, percent

_font = partial(Font, name="Calibri", size=11)  # LibreOffice gives a nameless font serifs
_WIDEST, _LINE_PT = 70, 15
_HEADER_ROW = 3  # under the title and the note
_MOST_REGION_YEARS = 2000  # a second or so to write


def write_workbook(tables: Mapping[str, PageTable], links: list[Link], path: Path) -> None:
    book = Workbook()
    book.remove(book.active)
    for name, table in tables.items():
        _fill(book.create_sheet(name), table)
    _add_links(book["Summary"], links)
    book.save(path)


def sheets(run: Run) -> dict[str, PageTable]:
    said = (certainty, sampling_error, check_text, basis, what_the_total_is, extension_text, reliability)
    system, *regions = _areas(run)
    has_many = run.totals.exist and len(run.study.regions) > MOST_REGIONS
    is_short = run.totals.exist and len(run.totals.shortfalls)
    return {
        "Summary": summary_table(run, (say(run) for say in said), assumptions(run)),
        "Plan": plan_table(run),
        "Disbursements": payment_table(run),
        "Reference costs": reference_table(run),
        "Project values": value_table(run),
        "Yearly": _yearly(run, [system], "The whole system by year"),
        **({"Yearly by region": _yearly(run, regions, "Each region by year")} if regions else {}),
        **({"Regions": region_table(run)} if has_many else {}),
        **({"Technologies": _technologies(run)} if run.has_technologies else {}),
        "Scenarios": _scenarios(run),
        **({"Checked": check_table(run)} if run.results.checked is not None else {}),
        "Rules": rule_table(run),
        **({"Limits": limit_table(run)} if has_limits(run) else {}),
        **({"Water shortfalls": shortfall_table(run)} if is_short else {}),
        **foresight_tables(run),
        "Run": record_table(run),
    }


def _areas(run: Run) -> dict[str, Area]:
    return run.areas if len(run.study.regions) * len(run.years) <= _MOST_REGION_YEARS else run.charted_areas


def _scope(run: Run) -> str:
    """What a yearly sheet is of, where that is less than a reader would think."""
    text = " On the typical days." * run.is_on_typical_days
    return text + " On the study's own scenarios." * run.lacks_foresight


def _some_regions(run: Run, labels: Collection[str]) -> str:
    are_some = len(labels) > 1 and len(_areas(run)) < len(run.areas)
    return f" Only the {MOST_REGIONS} regions with most deficit or demand are here." * are_some


def _add_links(sheet: Worksheet, links: list[Link]) -> None:
    for column, link in enumerate((link for link in links if not link.shown_by), start=2):
        cell = _put(sheet, 1, column, link.text)
        cell.hyperlink, cell.font = link.address, _font(color="0072B2", underline="single")


def summary_table(run: Run, said: Iterable[str], assumed: Mapping[str, str]) -> PageTable:
    costs = {
        total_label(run): "objective_millions",
        "Investment": "investment_cost_millions",
        "Operation, expected": "operation_cost_millions",
        f"Operation, dearest {percent(run.settings.risk.cvar_tail)}": "tail_operation_cost_millions",
        "Lower bound" + ", on typical days" * run.is_on_typical_days: "lower_bound_millions",
        "Total cost on every hour": "every_hour_objective_millions",
        "Lower bound on every hour": "every_hour_lower_bound_millions",
        **{f"Of operation: {label.lower()}": f"{part}_cost_millions" for part, label in COST_PARTS.items()},
        "Of investment: the extension": "extension_investment_cost_millions",
        "Of all operation: the extension": "extension_operation_cost_millions",
        "Total cost, checked on the record": "checked_objective_millions",
    }
    if not run.is_given:
        costs |= {"With one plan for all futures": "one_plan_millions"}
        costs |= {f"Value of {what}": f"value_of_{what}_millions" for what in ("waiting", "knowing")}
    known = {label: run.summary[key] for label, key in costs.items() if run.summary.get(key) is not None}
    if (error := standard_error(run)) is not None:
        known["Standard error of the scenarios' mean operating cost"] = error
    notes = [*(f"Alert: {alert}" for alert in run.alerts), *filter(None, said)]
    notes += [f"{term}: {text}" for term, text in assumed.items()]
    notes += [f"Warning: {warning}" for warning in other_warnings(run)]
    columns = [
        words("Item", [*known, *notes]),
        amounts("Present value", [*known.values(), *[None] * len(notes)], run.money.millions, 2),
    ]
    return PageTable("summary", "Summary", columns, run.settings.description)


def _scenarios(run: Run) -> PageTable:
    rows = run.results.scenarios
    columns = [
        words("Scenario", rows["scenario"]),
        amounts("Probability", 100 * rows["probability"], "%", 2),
        amounts("Operating cost", rows["operation_cost_millions"], run.money.millions),
    ]
    return PageTable("scenarios", "Operating cost by scenario", columns, "Present values.")


def _yearly(run: Run, labels: list[str], title: str) -> PageTable:
    table = yearly_table(run, {label: run.yearly_of(run.areas[label]) for label in labels}, "Region")
    return replace(table, title=title, note=table.note + _some_regions(run, labels))


def yearly_table(run: Run, parts: Mapping[str, pd.DataFrame], heading: str) -> PageTable:
    """`parts` are tables of `Run.yearly`, by what the first column calls them."""
    rows = pd.concat([part.assign(label=label) for label, part in parts.items()])
    headings = {
        "peak_demand_mw": ("Peak demand", "MW"),
        **{f"{kind}_mw": (f"{KINDS[kind]} capacity", "MW") for kind in PLANT_KINDS},
        "demand_gwh": ("Demand", "GWh"),
        **{f"{kind}_gwh": (f"{KINDS[kind]} generation", "GWh") for kind in PLANT_KINDS},
        "net_imports_gwh": ("Net imports", "GWh"),
        "charge_gwh": ("Battery charging", "GWh"),
        "surplus_gwh": ("Surplus", "GWh"),
        "curtailed_gwh": ("Curtailed", "GWh"),
        "deficit_gwh": ("Deficit", "GWh"),
        "deficit_probability": ("Probability of deficit", "0 to 1"),
        "marginal_cost_per_mwh": ("Marginal cost", run.money.per_mwh),
        **{f"{key}_kt": (gas, "kt") for key, gas in GASES.items()},
        "thermal_cost_millions": ("Fuel and running costs", run.money.millions),
        "deficit_cost_millions": ("Cost of deficit", run.money.millions),
        "emission_cost_millions": (COST_PARTS["emission"], run.money.millions),
        "penalty_cost_millions": (COST_PARTS["penalty"], run.money.millions),
        "closed_mw": ("Closed so far", "MW"),
        "pumping_gwh": ("Pumping", "GWh"),
    }
    columns = [words(heading, rows["label"]), words("Year", rows["year"])]
    columns += [amounts(name, rows[key], unit) for key, (name, unit) in headings.items() if key in rows]
    note = "Expected values, not discounted. Capacity is at the year's end." + _scope(run)
    return PageTable("yearly", f"Each {heading.lower()} by year", columns, note)


def _technologies(run: Run) -> PageTable:
    areas = _areas(run)
    rows = pd.concat([run.technologies_of(area).assign(region=label) for label, area in areas.items()])
    columns = [words(key.capitalize(), rows[key]) for key in ("region", "technology", "year")]
    columns += [
        amounts("Capacity", rows["capacity_mw"], "MW"),
        amounts("Of which new", rows["new_mw"], "MW"),
        amounts("Generation", rows["generation_gwh"], "GWh"),
    ]
    note = "Generation is expected. Capacity is at the year's end." + _scope(run) + _some_regions(run, areas)
    return PageTable("technologies", "Each technology by year", columns, note)


def _put(sheet: Worksheet, row: int, column: int, value: object) -> Cell:
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
    cell.data_type = "s"  # openpyxl takes `=...` for a formula and `#N/A` for an error
    if value.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it is still text after an edit
    return cell


def _wrap(sheet: Worksheet, cell: Cell, text: str) -> None:
    """Not every spreadsheet fits a row to its text on opening."""
    cell.alignment, row = Alignment(vertical="top", wrap_text=True), sheet.row_dimensions[cell.row]
    row.height = min(409, max(row.height or 0, _LINE_PT * len(wrap(text, _WIDEST - 3))))  # Excel's tallest


def _fill(sheet: Worksheet, table: PageTable) -> None:
    _put(sheet, 1, 1, table.title).font = _font(bold=True, size=14, color="26365C")
    _put(sheet, 2, 1, table.note).font = _font(italic=True, color="566074")
    for position, column in enumerate(table.columns, start=1):
        header = _put(sheet, _HEADER_ROW, position, column.heading + f" ({column.unit})" * bool(column.unit))
        header.font, header.fill = _font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="26365C")
        align = "left" if column.decimals is None else "right"
        header.alignment = Alignment(horizontal=align, vertical="top", wrap_text=True)
        longest = max((len(column.shown(row)) for row in table.rows_shown), default=0)
        sheet.column_dimensions[get_column_letter(position)].width = min(_WIDEST, max(15, longest + 3))
        for row, value in enumerate(column.values, start=_HEADER_ROW + 1):
            cell = _put(sheet, row, position, value)
            if column.decimals is not None:
                cell.number_format = f"#,##0.{'0' * column.decimals}".rstrip(".")
            elif not isinstance(value, str):
                cell.alignment = Alignment(horizontal="left")
            elif len(value) > _WIDEST - 3:
                _wrap(sheet, cell, value)
        if table.has_total:
            sheet.cell(_HEADER_ROW + table.length, position).font = _font(bold=True)
    sheet.row_dimensions[_HEADER_ROW].height = 46
    sheet.freeze_panes = f"B{_HEADER_ROW + 1}"
    sheet.print_title_rows = f"{_HEADER_ROW}:{_HEADER_ROW}"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.print_title_cols, sheet.page_setup.fitToWidth = "A:A", len(table.printed_parts) or 1
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
