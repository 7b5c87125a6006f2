"""How a study is searched: every choice and every tuned number, in one frozen record.

`planning.strategy` makes the choices, once for each problem. None depends on the machine or its cores, so
neither does the plan. None of the numbers bears on whether a bound holds.
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Thresholds:
    """The sizes from which a study is treated differently."""

    large_rows: int = 5000  # from here a solve costs enough to repay tricks that a small one only pays for
    large_milp_rows: int = 20_000  # from here HiGHS's default MILP settings waste most of their time
    many_scenarios: int = 100  # past this an iteration costs more than the master, however small each LP
    many_blocks: int = 60  # past this, cost is flat along many moves and a cliff across others
    many_buses: int = 30  # past this a warm simplex solve takes longer than a cold interior point
    many_states: int = 10  # from here a policy's cuts cannot cover its states
    most_links: int = 200  # columns from one year to the next. Factoring takes time as their number cubed
    one_lp_columns: int = 4_000_000  # over all scenarios. Each takes about 1 kB
    one_lp_projects: int = 300  # factoring takes time as their number squared
    parallel_columns: int = 50_000  # over all scenarios. With fewer, processes cost more than they save

    # What one iteration may add to the master before that takes longer than the subproblems.
    most_cut_groups: int = 200
    most_cuts: int = 1500
    most_states: int = 120_000
    most_run_cuts: int = 300  # cuts by runs of days are dense, so fewer fit
    most_run_states: int = 15_000
    run_days: tuple[int, ...] = (7, 14, 31, 92)  # the shortest that fits is taken

    rows_a_part: int = 5000  # a smaller span of years is not worth a solver of its own
    live_bytes: float = 1.2e9  # for the solvers of one process. Further scenarios keep only their basis
    live_columns: int = 1_500_000  # the same, for the parts of one scenario
    cut_bytes: float = 1.5e9  # for a policy's cuts. Past it, the longest idle go
    fewest_cuts: int = 200  # of a stage and class, whatever they take


@dataclass(frozen=True)
class BendersTuning:
    # Shares of the gap that each part of the search may use up. Each is below 1, so that the gap can close.
    relaxed_share: float = 0.5
    milp_share: float = 0.75
    enough_share: float = 0.95
    polish_share: float = 0.2
    polish_steps: int = 4  # more seldom beat a new MILP
    first_nodes: int = 50  # a long branching is wasted while the cuts are still rough
    sliver_units: float = 1e-4  # smaller capacities make the subproblems stall

    # In-out steps. Long moves cost a large subproblem many pivots, so there a step goes only as far as
    # promises `promise` of the total cost, unless steps keep paying.
    longest_step: float = 0.5
    shortest_step: float = 0.03
    promise: float = 0.003

    level: float = 0.3  # the level method's target lies this share of the gap above the bound
    highest_level: float = 0.005  # of a bound that inherited cuts make trustworthy

    # A start need only be near, since the search then proves or mends it.
    start_gap: float = 0.005
    start_iterations: int = 40
    start_scenarios: int = 40  # a smaller sample misses the few dry sequences that decide the plan
    longer_hours: tuple[int, ...] = (12, 4)  # day and night, then the shape of the sun
    longer_gap: float = 0.015  # longer blocks are off by about this much anyway
    longer_iterations: int = 30
    longer_recent: int = 6  # iterations whose cuts are all handed on, beside the older ones that bind
    misled_share: float = 0.005  # typical days that miss a cost by less are not worth a second search
    promised_share: float = 0.01  # a plan from typical days stands only if proven this near on every hour


@dataclass(frozen=True)
class SddpTuning:
    # How far trial plans lie from the centre, toward the master's. Cuts far from it are wasted if dear.
    short_steps: tuple[float, ...] = (0.1, 0.4)
    long_steps: tuple[float, ...] = (0.5, 1.0)
    deep_steps: tuple[float, ...] = (0.15, 0.35)  # a deep pass is dear, so these take turns
    plan_share: float = 0.3  # of the gap, for the choice of a plan. The policy needs the rest
    runners_up: int = 2  # of a MILP, which costs a small study more than their passes do
    contenders: int = 100  # plans kept to try again, since one that was tried once looks too good
    settling_passes: int = 5  # enough for a leader among them to hold
    idle_checks: int = 30  # exact checks with no new cut, after which accuracy has run out
    paths_a_plan: int = 3  # in a forward pass; more mostly repeat the classes

    # Deep passes, which grow as the plan settles, since depth at a plan that is then dropped is wasted.
    shallow_passes: int = 10
    first_depth: int = 40  # trial points in a stage
    deepening: int = 8
    most_depth: int = 300
    settled_share: float = 0.12  # the plan has settled once its doubt is this share of the policy's excess
    deep_aim: float = 0.7  # of the policy's excess cost, that a deep pass may leave
    first_excess: float = 0.04  # of the total cost: a guess, until the policy has been evaluated
    deep_time: float = 0.25  # of the time left, so that a limit leaves room for several

    # Regularisation fades as the policy nears its own bound, where it would only add cost.
    most_pull: float = 0.25
    pull_per_gap: float = 6.0

    # Policy evaluation, which must not crowd out training.
    check_share: float = 1 / 8  # of the paths
    fewest_paths: int = 16  # fewer give no usable interval
    work_per_check: int = 24  # a large study trains on so many times the LPs of a check
    pooled_paths: int = 4  # enough to see what pooling hides
    pooled_share: float = 0.1  # of the gap, that pooling may cost
    evaluation_slowness: int = 3  # of an LP in an evaluation against one in training, which is pooled
    evaluation_share: float = 1 / 3  # of a time limit, at most
    start_share: float = 0.25  # of a time limit, at most


@dataclass(frozen=True)
class Tuning(Thresholds, BendersTuning, SddpTuning):
    """All the numbers. A coarser copy of a study inherits these, and makes its own choices."""


@dataclass(frozen=True)
class Strategy(Tuning):
    method: Literal["benders", "classic", "extensive"] = "benders"
    has_foresight: bool = True  # otherwise `benders` is stochastic dual dynamic programming
    hours: str = ""  # what the blocks are: load blocks, typical days or every hour
    is_large: bool = False
    is_costly: bool = False  # an iteration costs more than solving the master does
    cuts_by: Literal["iteration", "years", "runs of days", "stage"] = "years"
    cut_groups: int = 1  # of scenarios that share their cuts
    stabilisation: Literal["none", "in-out", "level"] = "in-out"
    own_interior_point: bool = False
    interior_point_alone: bool = False  # with no basis kept from one plan to the next

    one_lp: bool = False  # first, with investment in it. The search goes on only if that leaves a gap
    # A heuristic: only its plan is kept.
    coarse_start: bool = False
    # Relaxations, which hand on cuts or bounds. Each is on only if every family of the study allows it.
    longer_blocks: bool = False
    pooled_plants: bool = False
    water_limits: bool = False
    ruled_out: tuple[str, ...] = ()  # those that a family forbids, in words

    is_sampled: bool = False  # the tree has more paths than are to be evaluated
    deep_passes: bool = False  # with regularisation
    uses_processes: bool = False

    def __str__(self) -> str:
        is_decomposed = self.method != "extensive"
        name = "Benders decomposition" if self.has_foresight else "stochastic dual dynamic programming"
        choices = {
            f"{name if is_decomposed else 'one MILP'} on {self.hours}": True,
            f"cuts by {self.cuts_by}": is_decomposed,
            f"{self.stabilisation} stabilisation": is_decomposed and self.stabilisation != "none",
            "one LP first": self.one_lp,
            "a coarse start": self.coarse_start,
            "longer blocks first": self.longer_blocks,
            "pooled plants": self.pooled_plants,
            "water limits": self.water_limits,
            "own interior point": self.own_interior_point,
            "no basis": self.interior_point_alone,
            "sampled paths": self.is_sampled,
            "deep passes with regularisation": self.deep_passes,
        }
        return "; ".join([", ".join(text for text, is_on in choices.items() if is_on), *self.ruled_out])
