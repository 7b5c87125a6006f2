"""Values by stage and block that belong to a plant or fuel, as the numbers by month that a study has."""

import numpy as np

from headrace.exchange.importing.psr.blocks import PsrBlocks
from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.items import PsrItem, leave_out_stray
from headrace.exchange.importing.psr.schedules import Schedule, read_schedules
from headrace.study.spans import overlap_means

_UNITS, _PERCENT, _MW, _FLOW = 1, 2, 3, 4
_REDUCTION, _ABSOLUTE = 1, 2


class PsrLimits:
    """One kind of file, of all systems."""

    def __init__(
        self, database: PsrDatabase, blocks: PsrBlocks, stem: str, keyword: str, items: list[PsrItem]
    ) -> None:
        """`stem` is the file's name up to the stage. `keyword` is that which turns it off."""
        self.database, self.blocks = database, blocks
        self.stem = stem + database.calendar.mark + (f"{blocks.count:02}" if stem == "gm" else "")
        self.schedules: dict[PsrItem, Schedule] = {}
        by_code = {(item.system, item.code): item for item in items}
        for system in database.systems if database.options.is_in_force(keyword) else ():
            name = f"{self.stem}{system.id}.dat"
            for schedule in read_schedules(database, name):
                if item := by_code.get((system, schedule.code)):
                    self.schedules[item] = schedule
                else:
                    leave_out_stray(database, name, schedule.title[:13].strip() or str(schedule.code))

    def monthly(self, item: PsrItem, holds: bool = True) -> np.ndarray:
        """NaN where the file gives nothing."""
        calendar, what = self.database.calendar, f"{self.stem}*.dat"
        if (schedule := self.schedules.get(item)) is None:
            return np.full(calendar.months, np.nan)
        values = schedule.by_stage(calendar, self.blocks.count, holds)
        last = max((year for year, _ in schedule.rows), default=None)
        if holds and last and last < calendar.start_year + calendar.years - 1:
            self.database.leave_out(
                what, "It ends before the study does, and its last value holds.", [item.label]
            )
        is_given = ~np.isnan(values).all(axis=1)
        by_stage = block_mean(self.database, what, item, np.nan_to_num(values), self.blocks.shares)
        given = calendar.by_month(is_given.astype(float))
        means = np.where(given > 0, calendar.by_month(by_stage) / given.clip(min=1e-9), np.nan)
        if calendar.has_weeks:
            again = overlap_means(means, calendar.years, calendar.per_year)
            if (np.abs(again - by_stage) > 1e-9)[is_given].any():
                self.database.leave_out(
                    what, "It varies by week, and the study has each month's mean.", [item.label]
                )
        return means

    def leave_out_penalties(self, why: str, usual: float | None = None) -> None:
        names = [item.label for item, own in self.schedules.items() if own.flags[:1] not in ([], [usual])]
        if names:
            self.database.leave_out(f"Penalties in {self.stem}*.dat", why, names)


def block_mean(
    database: PsrDatabase, what: str, item: PsrItem, values: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """From (time, block) to time."""
    if (values == values[:, :1]).all():
        return values[:, 0]
    database.leave_out(what, "It differs by block, and the study has the mean over the hours.", [item.label])
    return values[:, 0] + ((values - values[:, :1]) * shares).sum(axis=1)


def read_maintenance(
    database: PsrDatabase, blocks: PsrBlocks, stem: str, items: list[PsrItem]
) -> PsrLimits | None:
    is_used = database.options.whole("USA CRON. MANTENIMIENTO", 0)
    return PsrLimits(database, blocks, stem, stem.upper(), items) if is_used else None


def availability(
    item: PsrItem,
    forced_key: str,
    maintenance: PsrLimits | None,
    mw: np.ndarray,
    m3s: np.ndarray | None = None,
) -> np.ndarray:
    """IH covers all outages. Where maintenance is scheduled, only the forced ones come on top of it."""
    forced, historical = (item.monthly(key, high=100) / 100 for key in (forced_key, "ih"))
    usual = 1 - np.maximum(forced, historical)
    if maintenance is None or (schedule := maintenance.schedules.get(item)) is None:
        return usual
    of_file = [*schedule.preface.get("unid", [])[:1], *schedule.preface.get("tipo", [])[:1]]
    unit, kind = (*(schedule.flags[:2] if len(schedule.flags) > 1 else of_file), 0, 0)[:2]
    whole = {_UNITS: item.monthly("uni", 1), _PERCENT: np.full(len(mw), 100.0), _MW: mw, _FLOW: m3s}.get(
        int(unit)
    )
    if whole is None or kind not in (_REDUCTION, _ABSOLUTE):
        raise schedule.file.error(
            schedule.line, "this maintenance has no known unit or type. Correct `Unidades` and `Tipo Info.`."
        )
    given = maintenance.monthly(item, holds=False)
    share = np.divide(given, whole, out=np.zeros_like(given), where=whole > 0).clip(0, 1)
    return np.where(np.isnan(given), usual, (1 - forced) * (share if kind == _ABSOLUTE else 1 - share))
