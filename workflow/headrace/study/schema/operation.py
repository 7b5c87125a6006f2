"""The keys that say how a plan is operated."""

from headrace.study.schema.fields import Amount, AmountByYear, Section


class EmissionPrices(Section):
    co2: AmountByYear | None = None
    """Paid for each tonne of CO2."""
    nox: AmountByYear | None = None
    """Paid for each tonne of NOx."""
    so2: AmountByYear | None = None
    """Paid for each tonne of SO2."""


class Operation(Section):
    water_penalty_per_hm3: Amount | None = None
    """Price of each hm³ by which a river limit is missed. If left out, more than any hm³ can save."""
