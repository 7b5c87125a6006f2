"""Checks what operation without foresight needs of a study."""

from collections.abc import Sequence

from headrace.files.findings import Findings
from headrace.study.checks.links import Tables
from headrace.study.reading.document import Document
from headrace.study.schema.assets import BATTERIES
from headrace.study.schema.operation import GAP_WITHOUT_FORESIGHT
from headrace.study.schema.settings import Settings
from headrace.study.spans import weeks_covering

_FEWEST_IN_A_CLASS = 3
_WITH = "with `operation.foresight: none`"


def check_foresight(
    settings: Settings,
    tables: Tables,
    scenarios: Sequence[str] | None,
    document: Document,
    findings: Findings,
) -> Settings:
    """The settings, with the gap that is the default without foresight."""
    if settings.operation.has_foresight:
        return settings
    linear = {f"linear {name}": rule for name, rule in settings.constraints.operating_linear.items()}
    for name, rule in (settings.constraints.operating | linear).items():
        if rule.penalty is None:
            findings.error(
                document.where("constraints", *name.split(" ", 1)),
                f"this limit needs a `penalty` {_WITH}, since every path must be operable. "
                "Add the price at which it may be exceeded.",
            )
    if settings.risk.cvar_weight > 0:
        findings.error(
            document.where("risk"), f"`risk` does not go {_WITH}. Remove one of the two, as in `risk: null`."
        )
    if settings.final_storage == "cyclic":
        findings.error(
            document.where("final_storage"),
            f"`cyclic` does not go {_WITH}, as the start would depend on the future. Use `initial`.",
        )
    if settings.horizon.extension_years:
        findings.error(
            document.where("horizon", "extension_years"),
            f"`extension_years` does not go {_WITH}, as no policy can promise to refill each reservoir in "
            "the last year. Remove it, and lengthen the horizon.",
        )
    if settings.scenarios.check:
        findings.error(
            document.where("scenarios", "check"),
            f"`check` does not go {_WITH}, as the policy is made for the study's own scenarios. Remove it, "
            "or put those years in `history`.",
        )
    batteries = tables[BATTERIES]
    batteries.refuse(
        (batteries.frame["cycle"] == "year") & (batteries.frame["part_of"] == ""),
        "cycle",
        f"`cycle: year` does not go {_WITH}, as each year's start would depend on its future. Leave this "
        "cell empty, or describe the store as a hydro plant with a pump.",
    )
    if settings.time:
        findings.error(
            document.where("operation", "foresight"),
            f"hourly records do not go {_WITH}. Give the series by month and block, with periods in "
            "`blocks` if need be, or use `foresight: perfect`.",
        )
    if settings.solver.method == "classic" and settings.plan is None:
        findings.error(
            document.where("solver", "method"),
            f"`classic` does not go {_WITH}, as it operates each scenario whole. Use `benders` or "
            "`extensive`.",
        )
    classes = settings.operation.classes
    if scenarios and classes > 1 and len(scenarios) < _FEWEST_IN_A_CLASS * classes:
        findings.warn(
            document.where("operation", "classes"),
            f"there are too few scenarios ({len(scenarios)}) for {classes} classes. A class of one or two "
            "all but reveals the next stage, which brings foresight back. Use fewer classes, or at least "
            f"{_FEWEST_IN_A_CLASS * classes} scenarios.",
        )
    if "gap" in settings.solver.model_fields_set:
        return settings
    solver = settings.solver.model_copy(update={"gap": GAP_WITHOUT_FORESIGHT})
    return settings.model_copy(update={"solver": solver})


def foresight_in_words(settings: Settings) -> str:
    operation = settings.operation
    if operation.has_foresight:
        return ""
    memory = f"{max(operation.memory_months, 12 // settings.horizon.stages_per_year)} months"
    if settings.horizon.has_weeks:
        memory = f"{weeks_covering(operation.memory_months)} weeks"
    return (
        f"none; {operation.classes} class{'es' * (operation.classes > 1)} of wetness over "
        f"{memory}, evaluated on at most {operation.paths:,} paths"
    )
