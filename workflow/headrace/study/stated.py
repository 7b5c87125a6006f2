"""What a study states: all that the first release knew, and newer keys and columns only where they are used.

The hash and the saved form of a study come from this, so a new key changes neither for a study without it.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from pydantic import BaseModel

from headrace.study.schema.tables import TABLES, Column

# These lists are closed.
_FIRST_KEYS = frozenset(
    """description currency horizon start_year years stages_per_year decisions_per_year discount_rate deficit
    scenarios history probabilities final_storage end_of_life risk cvar_weight cvar_tail exclude constraints
    exclusive associated precedence capacity budget firm_energy firm_capacity emissions fuel projects
    from_year to_year per min_mw max_mw regions plants solver method gap time_limit_s max_iterations plan
    fix""".split()  # noqa: SIM905
)
_FIRST_LAST_COLUMN = {
    "thermal": "firm_capacity_mw",
    "hydro": "firm_capacity_mw",
    "renewables": "firm_capacity_mw",
    "batteries": "firm_capacity_mw",
    "interconnections": "reverse_loss",
    "fuels": "price_per_unit",
    "projects": "firm_capacity_factor",
    "disbursements": "percent",
    "unit_schedules": "share",
    "changes": "value",
}
_FIRST_TABLES = frozenset({*_FIRST_LAST_COLUMN, "demand", "inflows", "profiles", "blocks", "plan"})


def stated_keys(section: BaseModel, with_empty: bool = True) -> dict[str, Any]:
    """As JSON would hold them. Without `with_empty`, keys of no value are left out."""
    return section.model_dump(mode="json", exclude=_unused(section), exclude_none=not with_empty)


def _unused(value: Any) -> dict[str, Any]:
    if isinstance(value, dict):
        return {name: _unused(entry) for name, entry in value.items()}
    if not isinstance(value, BaseModel):
        return {}
    unused: dict[str, Any] = {}
    for key, field in type(value).model_fields.items():
        given = getattr(value, key)
        is_default = not field.is_required() and given == field.get_default(call_default_factory=True)
        if is_default and key not in _FIRST_KEYS:
            unused[key] = True
        elif inner := _unused(given):
            unused[key] = inner
    return unused


def stated_tables(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    stated = {name: frame for name, frame in tables.items() if name in _FIRST_TABLES or not frame.empty}
    for name in stated.keys() & _FIRST_LAST_COLUMN.keys():
        contract = TABLES[name]
        newer = contract.columns[contract.column_names.index(_FIRST_LAST_COLUMN[name]) + 1 :]
        stated[name] = stated[name].drop(
            columns=[c.name for c in newer if _is_blank(stated[name][c.name], c)]
        )
    return stated


def _is_blank(cells: pd.Series, column: Column) -> bool:
    return bool(cells.isin([(*column.choices, "")[0] if column.is_text else column.default]).all())
