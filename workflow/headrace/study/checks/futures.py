"""Checks that a study's futures form a tree, and that one plan can span them."""

from collections.abc import Callable, Iterable, Mapping

from headrace.files.findings import Findings, listed, quoted
from headrace.files.names import NOT_ON_WINDOWS, folded, suggestion
from headrace.study.reading.document import Document
from headrace.study.schema.futures import Future
from headrace.study.schema.settings import Settings
from headrace.study.sizes import is_under_construction
from headrace.study.study import Study

_NAME_BYTES = 100


def check_tree(
    settings: Settings, has_horizon: bool, document: Document, findings: Findings
) -> dict[str, Future]:
    """The futures without their changes, and with `branches_from` filled in."""
    names, horizon, tree = list(settings.futures), settings.horizon, {}
    if not settings.operation.has_foresight:
        findings.error(
            document.where("futures"),
            "`futures` does not go with `operation.foresight: none`. Remove one of the two, as in "
            "`futures: null`.",
        )
    for position, (name, future) in enumerate(settings.futures.items()):
        where, earlier = document.where("futures", name), names[:position]
        if fault := _fault_of_name(name, earlier):
            findings.error(where, f"this name is also that of a folder of results, {fault}. Rename it.")
        for key in ("branches_from", "known_in"):
            if not earlier and getattr(future, key) is not None:
                findings.error(
                    document.where("futures", name, key),
                    "the first future branches from no other. Move this key to one that parts from it.",
                )
        if earlier and future.branches_from not in (None, *earlier):
            findings.error(
                document.where("futures", name, "branches_from"), _no_parent(future, earlier, names)
            )
        if (
            has_horizon
            and not horizon.start_year <= (future.known_in or horizon.start_year) <= horizon.last_year
        ):
            findings.error(
                document.where("futures", name, "known_in"),
                f"{future.known_in} is outside the horizon. Give a year from {horizon.start_year} to "
                f"{horizon.last_year}, or leave the key out if this future is never known.",
            )
        if future.probability == 0:
            findings.warn(
                where,
                "its probability is 0, so its own decisions are only feasible, and its cost and regret may "
                "be far too high. Give it a small probability.",
            )
        parent = (future.branches_from or names[0]) if earlier else None
        tree[name] = Future(probability=future.probability, branches_from=parent, known_in=future.known_in)
    return tree


def _fault_of_name(name: str, earlier: list[str]) -> str:
    if not name or name.startswith(".") or set(name) & set("/\\") or not name.isprintable():
        return "so it cannot be empty, start with a dot or hold a slash"
    if NOT_ON_WINDOWS.search(name):
        return 'and Windows allows none of <>:"|?*, no dot at the end, and no device such as AUX'
    if len(name.encode()) > _NAME_BYTES:
        return f"so it may have at most {_NAME_BYTES} bytes"
    twin = next((other for other in earlier if folded(other) == folded(name)), None)
    return f"and some systems take it for {quoted(twin)}" if twin else ""


def _no_parent(future: Future, earlier: list[str], names: list[str]) -> str:
    parent = str(future.branches_from)
    if parent in names:
        fix = f"List it above this one, or choose from {listed(earlier)}."
        return f"{quoted(parent)} is not an earlier future. {fix}"
    return f"there is no future {quoted(parent)}. {suggestion(parent, earlier)}"


def check_alike(futures: Mapping[str, Study], document: Document, findings: Findings) -> None:
    """Futures share decisions, so they need the same projects. Their costs are weighed alike, too."""
    (first_name, first), *others = futures.items()
    for name, study in others:
        where = document.where("futures", name)
        for what, names_of, fix in _ALIKE:
            own, its = set(names_of(study)), set(names_of(first))
            sides = [("it lacks", sorted(its - own)), ("it adds", sorted(own - its))]
            if odd := "; ".join(f"{verb} {listed(names)}" for verb, names in sides if names):
                findings.error(where, f"its {what} are not those of {quoted(first_name)}: {odd}. {fix}")
        if study.has_records != first.has_records:
            findings.error(
                where,
                f"only one of it and {quoted(first_name)} has hourly records. Give them to all or none.",
            )
        if "plan" in study.tables and not study.tables["plan"].equals(first.tables["plan"]):
            findings.error(
                where,
                f"the given plan means other decisions here than in {quoted(first_name)}. Give it the "
                "columns decision_year and units, and no entry_year.",
            )


def _begun(study: Study) -> Iterable[str]:
    projects = study.tables["projects"]
    return projects["name"][is_under_construction(projects, study.settings.horizon.start_year)]


_ALIKE: tuple[tuple[str, Callable[[Study], Iterable[str]], str], ...] = (
    (
        "projects",
        lambda study: study.tables["projects"]["name"],
        "Give every future the same projects, and `exclude` one where it may not be built.",
    ),
    ("projects under construction", _begun, "What was decided before the horizon holds in every future."),
    ("scenarios", lambda study: study.scenarios, "Give its tables the same scenarios."),
)
