"""The keys of a study file. These models drive validation, the reference page and the JSON schema."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from headrace.files.findings import quoted
from headrace.files.names import keyword
from headrace.files.scalars import rescaled, sums_to
from headrace.study.schema.fields import (
    FLAG,
    IN_ANY_CASE,
    NO_ENTRIES,
    NUMBER,
    SHARE,
    WHOLE,
    Amount,
    Fraction,
    NameList,
    Section,
    SomeNames,
    Year,
    distinct_and_sorted,
    one_or_many,
    read_number,
    read_share,
    read_year,
)
from headrace.study.schema.futures import Futures
from headrace.study.schema.operation import EmissionPrices, Operation
from headrace.study.schema.rules import Constraints
from headrace.study.schema.time import Time

MOST_YEARS = 200
_MOST_EXTENSION_YEARS = 10_000


class Horizon(Section):
    start_year: Year
    """First calendar year."""
    years: Annotated[int, Field(ge=1, le=MOST_YEARS), WHOLE]
    """Length in years."""
    stages_per_year: Annotated[Literal[1, 2, 3, 4, 6, 12, 52], WHOLE] = 12
    """Operation stages in a year. With 52 they are weeks."""
    decisions_per_year: Annotated[Literal[1, 2, 3, 4, 6, 12], WHOLE] = 1
    """Investment stages in a year. Divides `stages_per_year`."""
    extension_years: int | Literal["forever"] = 0
    """Years after the horizon that repeat its last, in operating cost and payments. Needs foresight."""

    @field_validator("extension_years", mode="before")
    @classmethod
    def _years_or_forever(cls, given: Any) -> Any:
        if isinstance(given, str) and keyword(given) == "forever":
            return "forever"
        try:
            years = read_number(given)
        except ValueError:
            years = -1.0
        if not years.is_integer() or not 0 <= years <= _MOST_EXTENSION_YEARS:
            raise ValueError(
                f"{quoted(given)} is not a number of years. Give a whole number from 0 to "
                f"{_MOST_EXTENSION_YEARS}, or `forever`."
            )
        return int(years)

    @property
    def last_year(self) -> int:
        return self.start_year + self.years - 1

    @property
    def extension_in_words(self) -> str:
        """Such as `2040 repeated for 20 more years`. Empty without an extension."""
        years = self.extension_years
        length = "forever" if years == "forever" else f"for {years:,} more year{'s' * (years != 1)}"
        return f"{self.last_year} repeated {length}" if years else ""

    @property
    def has_weeks(self) -> bool:
        return self.stages_per_year == 52

    @model_validator(mode="after")
    def _decisions_fall_on_stages(self) -> Self:
        if self.has_weeks and self.stages_per_year % self.decisions_per_year:
            raise ValueError(
                f"with 52 stages, decisions_per_year ({self.decisions_per_year}) would put a decision inside "
                "a week. Give 1, 2 or 4."
            )
        if self.stages_per_year % self.decisions_per_year:
            raise ValueError(
                f"decisions_per_year ({self.decisions_per_year}) does not divide stages_per_year "
                f"({self.stages_per_year}). Change one, so that each decision falls at the start of a stage."
            )
        return self


class DeficitTier(Section):
    depth: Fraction
    """Share of demand. The depths sum to 1."""
    cost_per_mwh: Amount
    """Cost of load that is not served."""


class Scenarios(Section):
    history: tuple[int, ...] | Literal["all"] | None = None
    """Years of the `inflows` record that each start a scenario."""
    probabilities: dict[str, Fraction] | None = None
    """By scenario, summing to 1 within 0.001. Equal if left out."""
    check: tuple[int, ...] | Literal["all"] | None = None
    """Years of the record that start the sequences on which the plan is then checked. Needs `history`."""

    @field_validator("history", "check", mode="before")
    @classmethod
    def _years_or_all(cls, given: Any) -> Any:
        if isinstance(given, str) and keyword(given) == "all":
            return "all"
        years = one_or_many(given)
        if not isinstance(years, list | tuple) or not years:
            raise ValueError(f"{quoted(given)} names no years. Write `all`, or a list such as [1953, 1973].")
        return distinct_and_sorted(tuple(read_year(year) for year in years))

    @field_validator("probabilities")
    @classmethod
    def _sum_to_one(cls, given: dict[str, float]) -> dict[str, float]:
        names = sorted(given)
        values = [given[name] for name in names]
        if not sums_to(values, 1):
            raise ValueError(f"they sum to {sum(values):.6g}. Make them sum to 1.")
        return dict(zip(names, rescaled(values), strict=True))


class Risk(Section):
    cvar_weight: Fraction = 0.0
    """Weight of the dearest scenarios in the objective. 0 is the expected value."""
    cvar_tail: Annotated[float, Field(gt=0, le=1), SHARE] = 1.0
    """Share of probability that counts as dearest. Needed with a weight above 0."""

    @model_validator(mode="after")
    def _weight_needs_tail(self) -> Self:
        if self.cvar_weight > 0 and "cvar_tail" not in self.model_fields_set:
            raise ValueError("cvar_weight needs cvar_tail. Add it: `cvar_tail: 0.2` is the dearest fifth.")
        return self


class Solver(Section):
    method: Annotated[Literal["benders", "classic", "extensive"], IN_ANY_CASE] = "benders"
    """Tuned decomposition, textbook decomposition, or one MILP."""
    gap: Annotated[float, Field(ge=0), SHARE] = 0.001
    """The search stops when the bounds are this close, relative to the upper."""
    time_limit_s: Annotated[float, Field(gt=0), NUMBER] | None = None
    """The search stops after this many seconds."""
    max_iterations: Annotated[int, Field(ge=1), WHOLE] = 500
    """The search stops after this many iterations."""


class Fix(Section):
    plan: str
    """Path of the plan whose decisions are kept."""
    to_year: Year | None = None
    """Decisions up to this year are fixed. The horizon's last if left out."""
    projects: SomeNames | None = None
    """Projects whose decisions are fixed. All if left out."""


def _read_rate(given: Any) -> float:
    rate = read_share(given)
    if 1 <= rate < 100 and not str(given).endswith("%"):
        raise ValueError(f'{given} would be {rate:.0%} a year. Write {rate / 100:g} or "{rate:g}%".')
    return rate


class Settings(Section):
    description: str = ""
    """Free text."""
    currency: str = ""
    """A label for money. Nothing is converted."""
    horizon: Horizon
    """The years studied and their stages."""
    discount_rate: Annotated[float, Field(ge=0, lt=1), BeforeValidator(_read_rate)]
    """A year, as in 0.12 or "12%"."""
    deficit: tuple[DeficitTier, ...]
    """Tiers of unserved load, from the first shed to the last."""
    scenarios: Scenarios = Scenarios()
    """Where scenarios come from, and how likely they are."""
    final_storage: Annotated[Literal["free", "initial", "cyclic"], IN_ANY_CASE] = "free"
    """With `initial`, reservoirs end no lower than they began; with `cyclic`, at a start that they choose."""
    end_of_life: Annotated[Literal["keep", "retire", "rebuild"], IN_ANY_CASE] = "keep"
    """After its lifetime a project runs on unpaid, leaves service, or runs on and is paid for."""
    emission_prices: EmissionPrices = EmissionPrices()
    """Prices per tonne, which are part of the operating cost."""
    operation: Operation = Operation()
    """How the plan is operated."""
    time: Time | None = None
    """How hourly records become blocks. Only for a study that has such records."""
    risk: Risk = Risk()
    """Aversion to dear scenarios."""
    exclude: NameList = ()
    """Projects that may not be built."""
    constraints: Constraints = Constraints()
    """Rules by family, each under a name of your choice."""
    futures: Futures = NO_ENTRIES
    """What may come, by name. Each future has its own plan from the year in which it is known."""
    solver: Solver = Solver()
    """How to search, and when to stop."""
    plan: str | None = None
    """Path of a plan to operate and price, in place of a search."""
    fix: Fix | None = None
    """Keeps part of a plan and optimises the rest. Not together with `plan`."""

    @property
    def first_known_in(self) -> int | None:
        """The first year in which one future is told from another."""
        return min((future.known_in for future in self.futures.values() if future.known_in), default=None)

    @field_validator("deficit")
    @classmethod
    def _depths_sum_to_one(cls, tiers: tuple[DeficitTier, ...]) -> tuple[DeficitTier, ...]:
        depths = [tier.depth for tier in tiers]
        if not sums_to(depths, 1):
            raise ValueError(f"the depths sum to {sum(depths):.6g}. Make them sum to 1, the whole demand.")
        pairs = zip(tiers, rescaled(depths), strict=True)
        return tuple(tier.model_copy(update={"depth": depth}) for tier, depth in pairs)

    @field_validator("fix")
    @classmethod
    def _not_with_plan(cls, fix: Fix, info: Any) -> Fix:
        if info.data.get("plan") is not None:
            raise ValueError(
                "`plan` already fixes every decision. Remove one of the two, as in `plan: null`."
            )
        return fix


def _known_code_page(name: str) -> str:
    try:
        b"a".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise ValueError(f"{quoted(name)} is not a known encoding. Write it as in cp1250.") from None
    return name


class FileKeys(Section):
    """The keys that say where the input is and how to read it. A loaded study no longer has them."""

    format: Literal[1] = 1
    """Version of the format. A newer one is refused."""
    extends: str | None = None
    """Path of a study to start from."""
    data: str | None = None
    """Path of a folder of tables, or of one workbook with a sheet for each."""
    tables: dict[str, str] = NO_ENTRIES
    """Paths of single tables, taken in place of those in `data`."""
    overrides: dict[str, dict[str, Any]] = NO_ENTRIES
    """Edits by table, then row or series, then column."""
    decimal_mark: Annotated[Literal["point", "comma"], IN_ANY_CASE] | None = None
    """Settles `1,234` and `1.234` in a table whose other numbers do not."""
    date_order: Annotated[Literal["day_first", "month_first"], IN_ANY_CASE] | None = None
    """Settles `01/02/2030` in a table whose other dates do not."""
    interpolate: Annotated[bool, FLAG] = False
    """Fills the years between those that a time series gives, in a straight line."""
    encoding: Annotated[str, AfterValidator(_known_code_page)] | None = None
    """Code page of the CSV files that are not Unicode. If left out, cp1252 with a warning."""
