"""The dual simplex method, compiled, for many small LPs that differ only in bounds and right-hand sides.

HiGHS spends longer on setting up such a solve than on its pivots. Here a batch is one call, and the basis is
a dense inverse. Rows are chosen by exact steepest edge, and the ratio test flips bounds. Each solution is
checked against the LP itself. `small_lps` is the way in.

The LP is min cost @ x, with matrix @ x + slack = rhs. Below its own rows come the cuts that are *held*:
future - slopes @ x[states] + slack = level, where `future` is the last column. Slacks follow the columns.

All compiled code is in this one file, since Numba's cache would not notice a change in another.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit

_njit: Any = njit  # its type stubs lack several options
_signed: Any = np.int64  # Numba would make a float of a name that is signed here and unsigned there
_unsigned: Any = np.uint64  # such an index need not be tested for counting from the end

# Sums may be reordered, so that they are vectorised. They still repeat exactly on one kind of processor.
# Nothing here allocates, so references need no counting.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}, "_nrt": False}
_compiled = _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)

FAR = 1e8  # stands for no bound. With every variable boxed, any basis can be made dual feasible
_ZERO = 1e-13
_SPARSE = 8  # a vector is sparse if at most one in so many of its terms is not zero
_LEAST_PIVOT = 1e-7
_FEASIBLE = 1e-7  # as in HiGHS, for values and for reduced costs
_HARRIS = 2e-8  # by how much the ratio test may overshoot, for the sake of a larger pivot
_LEAST_TERM = 1e-9
_PIVOTS_PER_ROW = 20  # ends a solve that cycles
_ATTEMPTS = 4
_MASK_BITS, _PRIME = 48, 67  # each power of 2 in a mask leaves its own remainder
_BIT_BY_REMAINDER = np.zeros(_PRIME, np.int64)
_BIT_BY_REMAINDER[2 ** np.arange(_MASK_BITS, dtype=np.int64) % _PRIME] = np.arange(_MASK_BITS)


class SmallLp(NamedTuple):
    row_starts: np.ndarray  # the matrix by rows
    row_columns: np.ndarray
    row_values: np.ndarray
    column_starts: np.ndarray  # and by columns
    column_rows: np.ndarray
    column_values: np.ndarray
    diagonal_starts: np.ndarray  # and by jagged diagonals: each column's first entry, then its second, ...
    diagonal_rows: np.ndarray
    diagonal_values: np.ndarray
    rank: np.ndarray  # by column: its place in those, where the longest come first
    cost: np.ndarray
    states: np.ndarray  # the columns that cuts have terms in, but for the last
    state_of: np.ndarray  # by column: its place among those, or -1
    levels: np.ndarray  # by cut
    slopes: np.ndarray  # by (cut, state)


class DenseBasis(NamedTuple):
    size: np.ndarray  # one number: the own rows and the held cuts
    inverse: np.ndarray  # by (position, row)
    norms: np.ndarray  # by position: the square of that row of the inverse
    basic: np.ndarray  # by position: its variable
    held: np.ndarray  # by row: its cut
    rhs: np.ndarray
    position: np.ndarray  # this and the rest are by variable. -1 if it is not basic
    side: np.ndarray  # 1 at its lower bound, -1 at its upper, and 0 if basic
    values: np.ndarray
    reduced: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Scratch(NamedTuple):
    vector: np.ndarray  # by row; zeros between uses
    column: np.ndarray
    kept: np.ndarray
    row: np.ndarray  # by variable
    sums: np.ndarray
    places: np.ndarray
    candidates: np.ndarray
    ratios: np.ndarray
    sizes: np.ndarray
    order: np.ndarray  # of the cases
    near: np.ndarray  # the cuts that are looked at first, after their count
    states: np.ndarray


@_njit(error_model="numpy", fastmath=False)
def _quotient(first: float, second: float) -> float:
    """Where reordering is allowed, the compiler moves a division into the loop that uses it."""
    return first / second


@_compiled
def _dot(first: np.ndarray, second: np.ndarray, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += first[i] * second[i]
    return total


@_compiled
def _list_terms(vector: np.ndarray, size: int, least: float, places: np.ndarray) -> int:
    """Lists the places of terms larger than `least`. A mask spares a branch or a stalled store for each."""
    count = 0
    for start in range(0, size, _MASK_BITS):
        mask = 0
        for bit in range(min(_MASK_BITS, size - start)):
            mask |= int(abs(vector[_unsigned(start + bit)]) > least) << bit
        while mask:
            places[_unsigned(count)] = start + _BIT_BY_REMAINDER[_unsigned(mask & -mask) % _unsigned(_PRIME)]
            count, mask = count + 1, mask & (mask - 1)
    return count


@_compiled
def _add_column(lp: SmallLp, basis: DenseBasis, variable: int, times: float, into: np.ndarray) -> None:
    """Adds a multiple of a variable's column to a vector by row."""
    rows, columns = len(lp.row_starts) - 1, len(lp.cost)
    if variable >= columns:
        into[variable - columns] += times
        return
    for k in range(lp.column_starts[variable], lp.column_starts[variable + 1]):
        into[lp.column_rows[k]] += times * lp.column_values[k]
    if variable == columns - 1:
        for row in range(rows, basis.size[0]):
            into[row] += times
    elif lp.state_of[variable] >= 0:
        for row in range(rows, basis.size[0]):
            into[row] -= times * lp.slopes[basis.held[row], lp.state_of[variable]]


@_compiled
def _combine_rows(lp: SmallLp, basis: DenseBasis, work: Scratch, weights: np.ndarray) -> None:
    """Puts the weighted sum of the rows in `work.row`. Long, even loops beat skipping the weights of zero."""
    rows, columns, into, sums = len(lp.row_starts) - 1, len(lp.cost), work.row, work.sums
    for k in range(lp.diagonal_starts[1]):
        sums[k] = lp.diagonal_values[k] * weights[lp.diagonal_rows[k]]
    for diagonal in range(1, len(lp.diagonal_starts) - 1):
        start = lp.diagonal_starts[diagonal]
        for k in range(lp.diagonal_starts[diagonal + 1] - start):
            sums[k] += lp.diagonal_values[start + k] * weights[lp.diagonal_rows[start + k]]
    for j in range(columns):
        into[j] = sums[lp.rank[j]]
    for row in range(basis.size[0]):
        into[_unsigned(columns + row)] = weights[row]
    for state in range(len(lp.states)):
        work.states[state] = into[lp.states[state]]
    for row in range(rows, basis.size[0]):
        weight, cut = weights[row], basis.held[row]
        into[columns - 1] += weight
        for state in range(len(lp.states)):
            work.states[state] -= weight * lp.slopes[cut, state]
    for state in range(len(lp.states)):
        into[lp.states[state]] = work.states[state]


@_compiled
def _solve(basis: DenseBasis, work: Scratch) -> None:
    """Puts inverse @ `work.vector` in `work.column`, and leaves the vector as zeros."""
    size, inverse, vector, column = basis.size[0], basis.inverse, work.vector, work.column
    count = _list_terms(vector, size, 0.0, work.places)
    if _SPARSE * count > size:
        for i in range(size):
            total = 0.0
            for row in range(size):
                total += inverse[i, row] * vector[row]
            column[i] = total
    else:
        for i in range(size):
            column[i] = 0.0
        for k in range(0, count, 2):  # two at a time, since each pass strides through the whole inverse
            row, other = work.places[k], work.places[min(k + 1, count - 1)]
            value, other_value = vector[row], vector[other] * (k + 1 < count)
            for i in range(size):
                column[i] += inverse[i, row] * value + inverse[i, other] * other_value
    for row in range(size):
        vector[row] = 0.0


@_compiled
def _exchange(basis: DenseBasis, work: Scratch, position: int, entering: int) -> None:
    """`work.column` is inverse @ the entering variable's column."""
    size, inverse, kept = basis.size[0], basis.inverse, work.kept
    scale, own_norm = _quotient(1.0, work.column[position]), 0.0
    for row in range(size):
        value = inverse[position, row] * scale
        kept[row] = inverse[position, row] = value if abs(value) > _ZERO else 0.0
        own_norm += value * value
    count = _list_terms(kept, size, 0.0, work.places)
    basis.norms[position], work.column[position] = own_norm, 0.0
    for listed in range(_list_terms(work.column, size, _ZERO, work.candidates)):
        i = work.candidates[listed]
        factor, norm = work.column[i], 0.0
        if _SPARSE * count > size:
            for row in range(size):
                inverse[i, row] = value = inverse[i, row] - factor * kept[row]
                norm += value * value
        else:
            norm = basis.norms[i]
            for k in range(count):
                place, before = work.places[k], inverse[i, work.places[k]]
                inverse[i, place] = value = before - factor * kept[place]
                norm += value * value - before * before
        basis.norms[i] = max(norm, _LEAST_TERM)
    basis.position[basis.basic[position]] = -1
    basis.basic[position], basis.position[entering], basis.side[entering] = entering, position, 0.0


@_compiled
def _invert(lp: SmallLp, basis: DenseBasis, work: Scratch) -> None:
    """Afresh, for the variables whose `side` is 0. Slacks fill in for any that depend on the others."""
    size, columns = basis.size[0], len(lp.cost)
    vector, column = work.vector, work.column
    for variable in range(columns):
        basis.position[variable] = -1
    for i in range(size):
        for row in range(size):
            basis.inverse[i, row] = 0.0
        basis.inverse[i, i] = basis.norms[i] = 1.0
        basis.basic[i], basis.position[columns + i] = columns + i, i
    for variable in range(columns):
        if basis.side[variable] == 0:
            _add_column(lp, basis, variable, 1.0, vector)
            _solve(basis, work)
            best, largest = -1, _LEAST_PIVOT
            for i in range(size):
                if abs(column[i]) > largest and basis.side[basis.basic[i]] != 0:
                    best, largest = i, abs(column[i])
            if best >= 0:
                _exchange(basis, work, best, variable)
    for variable in range(columns + size):
        basis.values[variable] = 0.0
        if basis.position[variable] >= 0:
            basis.side[variable] = 0.0
        elif basis.side[variable] == 0:
            basis.side[variable] = 1.0


@_compiled
def _hold(lp: SmallLp, basis: DenseBasis, cut: int, kept: np.ndarray) -> None:
    """Adds the cut as a row, with its slack basic."""
    size, columns, inverse = basis.size[0], len(lp.cost), basis.inverse
    slack, value = columns + size, lp.levels[cut]
    for row in range(size):
        kept[row] = 0.0
    for state in range(len(lp.states) + 1):
        is_future = state == len(lp.states)
        variable = columns - 1 if is_future else _signed(lp.states[state])
        term, position = 1.0 if is_future else -lp.slopes[cut, state], basis.position[variable]
        value -= term * basis.values[variable]
        if position >= 0 and term != 0.0:
            for row in range(size):
                kept[row] -= term * inverse[position, row]
    for row in range(size):
        inverse[size, row], inverse[row, size] = kept[row], 0.0
    inverse[size, size], basis.norms[size] = 1.0, 1.0 + _dot(kept, kept, size)
    basis.basic[size], basis.position[slack], basis.held[size], basis.rhs[size] = (
        slack,
        size,
        cut,
        lp.levels[cut],
    )
    basis.values[slack], basis.reduced[slack], basis.side[slack] = value, 0.0, 0.0
    basis.lower[slack], basis.upper[slack] = -FAR, 0.0
    basis.size[0] += 1


@_compiled
def _drop_slack_cuts(lp: SmallLp, basis: DenseBasis) -> None:
    """The last row and the last position take the place of each that goes."""
    columns, inverse = len(lp.cost), basis.inverse
    for row in range(basis.size[0] - 1, len(lp.row_starts) - 2, -1):
        slack, last = columns + row, basis.size[0] - 1
        position = basis.position[slack]
        if position < 0:
            continue
        for each in range(last + 1):
            inverse[position, each] = inverse[last, each]
        basis.basic[position], basis.norms[position] = basis.basic[last], basis.norms[last]
        basis.position[basis.basic[last]] = position
        if row < last:  # that cut binds, or it would have gone
            for i in range(last):
                inverse[i, row] = inverse[i, last]
            basis.held[row], basis.rhs[row], basis.position[slack] = basis.held[last], basis.rhs[last], -1
            basis.side[slack], basis.reduced[slack] = (
                basis.side[columns + last],
                basis.reduced[columns + last],
            )
            basis.values[slack] = basis.values[columns + last]
        basis.size[0] = last


@_compiled
def _price(lp: SmallLp, basis: DenseBasis, work: Scratch, is_afresh: bool) -> bool:
    """Sets the reduced costs from the duals, and says whether they prove the basis optimal."""
    size, columns, duals = basis.size[0], len(lp.cost), work.kept
    for row in range(size):
        duals[row] = 0.0 if is_afresh else -basis.reduced[columns + row]
    for i in range(size * is_afresh):
        cost = lp.cost[basis.basic[i]] if basis.basic[i] < columns else 0.0
        if cost != 0.0:
            for row in range(size):
                duals[row] += cost * basis.inverse[i, row]
    _combine_rows(lp, basis, work, duals)
    is_optimal = True
    for j in range(columns + size):
        reduced, side = (lp.cost[j] if j < columns else 0.0) - work.row[j], basis.side[j]
        wrong = abs(reduced) if side == 0 else -side * reduced * (basis.lower[j] < basis.upper[j])
        is_optimal &= wrong <= _FEASIBLE
        basis.reduced[j] = reduced * abs(side)
    return is_optimal


@_compiled
def _place(lp: SmallLp, basis: DenseBasis, work: Scratch) -> None:
    """Puts each variable that is not basic at the bound that its reduced cost asks for. The rest follow."""
    size = basis.size[0]
    for j in range(len(lp.cost) + size):
        lower, upper, reduced, side = basis.lower[j], basis.upper[j], basis.reduced[j], basis.side[j]
        if_tied = 1.0 if upper >= FAR else -1.0 if lower <= -FAR else side
        side = abs(side) * (1.0 if reduced > _FEASIBLE else -1.0 if reduced < -_FEASIBLE else if_tied)
        value = basis.values[j]
        basis.side[j], basis.values[j] = side, lower if side > 0 else upper if side < 0 else value
    _residual(lp, basis, work)
    _solve(basis, work)
    for i in range(size):
        basis.values[basis.basic[i]] += work.column[i]


@_compiled
def _residual(lp: SmallLp, basis: DenseBasis, work: Scratch) -> bool:
    """Leaves it in the scratch vector, and says whether the values meet the rows with no bound made up."""
    rows, columns, values, is_met = len(lp.row_starts) - 1, len(lp.cost), basis.values, True
    for state in range(len(lp.states)):
        work.states[state] = values[lp.states[state]]
    for row in range(basis.size[0]):
        left = basis.rhs[row] - values[columns + row]
        if row < rows:
            for k in range(lp.row_starts[row], lp.row_starts[row + 1]):
                left -= lp.row_values[k] * values[lp.row_columns[k]]
        else:
            left += _dot(lp.slopes[basis.held[row]], work.states, len(lp.states)) - values[columns - 1]
        work.vector[row] = left
        is_met &= abs(left) <= _FEASIBLE
    for j in range(columns + basis.size[0]):
        is_met &= abs(values[j]) < FAR / 2
    return is_met


@_compiled
def _leaving(basis: DenseBasis) -> int:
    best, steepest = -1, 0.0
    for i in range(basis.size[0]):
        j = basis.basic[i]
        beyond = max(basis.lower[j] - basis.values[j], basis.values[j] - basis.upper[j])
        if beyond > _FEASIBLE and beyond * beyond > steepest * basis.norms[i]:
            best, steepest = i, beyond * beyond / basis.norms[i]
    return best


@_compiled
def _entering(basis: DenseBasis, work: Scratch, variables: int, beyond: float) -> tuple[int, int]:
    """The variable, or -1; and how many before it, first among the candidates, go to their other bound."""
    candidates, ratios, sizes = work.candidates, work.ratios, work.sizes
    sign, left = (1.0 if beyond > 0 else -1.0), abs(beyond)
    for j in range(variables):
        term = max(sign * work.row[j] * basis.side[j], 0.0)
        sizes[j] = term if basis.lower[j] < basis.upper[j] else 0.0
    count, reach = _list_terms(sizes, variables, _LEAST_TERM, candidates), np.inf
    for k in range(count):
        own = candidates[k]
        room, size = basis.reduced[own] * basis.side[own], abs(work.row[own])
        sizes[k], step = size, 1 / size
        ratios[k], reach = max(room, 0.0) * step, min(reach, max(room + _HARRIS, 0.0) * step)
    passed = 0
    while passed < count:
        end, best = passed, passed
        for k in range(_unsigned(passed), _unsigned(count)):
            if ratios[k] > reach:
                continue
            candidates[k], candidates[end] = candidates[end], candidates[k]
            ratios[k], ratios[end] = ratios[end], ratios[k]
            sizes[k], sizes[end] = sizes[end], sizes[k]
            left -= sizes[end] * (basis.upper[candidates[end]] - basis.lower[candidates[end]])
            best = end if sizes[end] > sizes[best] else best
            end += 1
        if left <= _FEASIBLE or end == count:
            return _signed(candidates[best]), passed
        passed, reach = end, np.inf
        for k in range(_unsigned(passed), _unsigned(count)):
            reach = min(reach, ratios[k] + _HARRIS / sizes[k])
    return -1, 0


@_compiled
def _pivot(lp: SmallLp, basis: DenseBasis, work: Scratch, position: int) -> bool:
    """Whether it could be done accurately."""
    size, leaving, values, column = basis.size[0], basis.basic[position], basis.values, work.column
    is_above = values[leaving] > basis.upper[leaving]
    bound = basis.upper[leaving] if is_above else basis.lower[leaving]
    _combine_rows(lp, basis, work, basis.inverse[position])
    entering, flips = _entering(basis, work, len(lp.cost) + size, values[leaving] - bound)
    if entering < 0:
        return False
    for k in range(flips):
        j = _signed(work.candidates[k])
        _add_column(lp, basis, j, basis.side[j] * (basis.upper[j] - basis.lower[j]), work.vector)
        basis.side[j] = -basis.side[j]
        values[j] = basis.lower[j] if basis.side[j] > 0 else basis.upper[j]
    if flips:
        _solve(basis, work)
        for i in range(size):
            values[basis.basic[i]] -= column[i]
    _add_column(lp, basis, entering, 1.0, work.vector)
    _solve(basis, work)
    if not abs(column[position] - work.row[entering]) <= 1e-6 * abs(column[position]):
        return False
    move = _quotient(values[leaving] - bound, column[position])
    step = _quotient(basis.reduced[entering], work.row[entering])
    for i in range(size):
        values[basis.basic[i]] -= move * column[i]
    values[entering] += move
    _exchange(basis, work, position, entering)
    values[leaving], basis.side[leaving] = bound, -1.0 if is_above else 1.0
    for j in range(len(lp.cost) + size):
        basis.reduced[j] = (basis.reduced[j] - step * work.row[j]) * abs(basis.side[j])
    return True


@_compiled
def _broken_cut(lp: SmallLp, basis: DenseBasis, work: Scratch) -> int:
    """The most broken of the near cuts, or else of all. -1 if there is none."""
    count, near, slopes, states = len(lp.states), work.near, lp.slopes, work.states
    for state in range(count):
        states[state] = basis.values[lp.states[state]]
    best, highest = -1, basis.values[len(lp.cost) - 1] + 2 * _FEASIBLE
    for is_near in (True, False):
        for k in range(near[0] if is_near else len(lp.levels)):
            cut = _unsigned(near[k + 1] if is_near else k)
            level = 0.0
            for state in range(count):
                level += slopes[cut, state] * states[state]
            if level + lp.levels[cut] > highest:
                best, highest = _signed(cut), level + lp.levels[cut]
                if not is_near and near[0] + 1 < len(near):
                    near[0] += 1
                    near[near[0]] = cut
        if best >= 0:
            break
    return best


@_compiled
def _optimise(lp: SmallLp, basis: DenseBasis, work: Scratch) -> bool:
    for _ in range(_PIVOTS_PER_ROW * len(basis.basic)):
        position = _leaving(basis)
        cut = _broken_cut(lp, basis, work) if position < 0 else -1
        if position >= 0:
            if not _pivot(lp, basis, work, position):
                return False
        elif cut >= 0:
            if basis.size[0] == len(basis.basic):
                _drop_slack_cuts(lp, basis)
            if basis.size[0] == len(basis.basic):  # so many cuts bind only in a basis that is singular
                return False
            _hold(lp, basis, cut, work.kept)
        else:
            is_met = _residual(lp, basis, work)
            for row in range(basis.size[0]):
                work.vector[row] = 0.0
            return is_met and _price(lp, basis, work, np.bool_(False))
    return False


@_compiled
def _take_nearest(rhs: np.ndarray, order: np.ndarray, done: int) -> None:
    """Of the cases left, the one most like the last comes next, since it tends to need the fewest pivots."""
    best, least, last = done, np.inf, order[done - 1]
    for k in range(done, len(order)):
        distance, case = 0.0, order[k]
        for row in range(rhs.shape[1]):
            distance += abs(rhs[case, row] - rhs[last, row])
        if distance < least:
            best, least = k, distance
    order[done], order[best] = order[best], order[done]


def _cached(function: Callable) -> Callable:
    try:
        return _njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # there is no folder to write to, so each process compiles for itself
        return _njit(nogil=True, **_OPTIONS)(function)


@_cached
def solve_cases(
    lp: SmallLp,
    basis: DenseBasis,
    work: Scratch,
    rhs: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    bounds: np.ndarray,
    values: np.ndarray,
    duals: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Fills the last three, by case. `bounds` names each case's row of `lower` and `upper`.

    The weights of the cuts stay 0 where a case could not be solved.
    """
    rows, columns, is_sound = len(lp.row_starts) - 1, len(lp.cost), False
    for done in range(len(rhs)):
        if done:
            _take_nearest(rhs, work.order, done)
        case = work.order[done]
        for row in range(rows):
            basis.rhs[row] = rhs[case, row]
        for j in range(columns - 1):
            basis.lower[j], basis.upper[j] = lower[bounds[case], j], min(upper[bounds[case], j], FAR)
        for attempt in range(_ATTEMPTS):
            # A second attempt only refines the first. Any later one starts from a fresh inverse.
            if not is_sound and attempt != 1:
                _invert(lp, basis, work)
            if not is_sound:
                _price(lp, basis, work, np.bool_(True))
            _drop_slack_cuts(lp, basis)
            _place(lp, basis, work)
            is_sound = _optimise(lp, basis, work)
            if is_sound:
                break
        if not is_sound:
            continue
        for j in range(columns - 1):
            values[case, j] = basis.values[j]
        for row in range(basis.size[0]):
            if row < rows:
                duals[case, row] = -basis.reduced[columns + row]
            else:
                weights[case, basis.held[row]] += max(-basis.reduced[columns + row], 0.0)
    _drop_slack_cuts(lp, basis)
