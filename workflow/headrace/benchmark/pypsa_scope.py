"""Which studies the PyPSA contender can run. Asking does not import PyPSA."""

from importlib.util import find_spec

from headrace.errors import InputError
from headrace.study.study import Study


def require_pypsa(study: Study) -> None:
    if find_spec("pypsa") is None:
        raise InputError(
            "The contender `pypsa` needs PyPSA. Install it with: pip install 'headrace[benchmark]'"
        )
    if features := unexpressed(study):
        raise InputError(
            f"The benchmark's PyPSA model does not express {', '.join(features)}. "
            "Remove these from the study, or leave `pypsa` out of --contenders."
        )


def unexpressed(study: Study) -> list[str]:
    """The study's features that the PyPSA model leaves out."""
    settings, tables = study.settings, study.tables
    projects = tables["projects"]
    used = {
        **{f"the table {name}": len(tables[name]) > 0 for name in ("batteries", "unit_schedules", "changes")},
        **{f"constraints.{family}": bool(rules) for family, rules in settings.constraints},
        "horizon.decisions_per_year above 1": settings.horizon.decisions_per_year > 1,
        "end_of_life: retire": settings.end_of_life == "retire",
        "fix": settings.fix is not None,
        "projects.replaces": projects["replaces"].fillna("").ne("").any(),
        "projects.mandatory": projects["mandatory"].any(),
    }
    return [feature for feature, is_used in used.items() if is_used]
