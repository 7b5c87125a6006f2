"""Failures that a user can act on, each with its exit status."""

from collections.abc import Iterable


class HeadraceError(Exception):
    """A run could not finish. The message says why and what to do."""

    exit_status = 1


class InputError(HeadraceError):
    """The input is wrong. Each of `problems` names the file, the row or key, and the fix."""

    exit_status = 2

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = (problems,) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n".join([f"{len(self.problems)} problems:", *(f"- {p}" for p in self.problems)])


class InfeasibleError(HeadraceError):
    """The study is well formed, but no plan meets its rules."""

    exit_status = 3
