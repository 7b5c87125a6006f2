"""HiGHS fixes its number of threads at a thread's first solve, and the caller may want another than we do."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import headrace
from valley import valley


def own_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.addCol(3, 2, 5, 0, [], [])
    highs.addRow(4, 9, 1, [0], [1])
    assert highs.run() == highspy.HighsStatus.kOk
    assert highs.getObjectiveValue() == 12


@pytest.mark.slow
@pytest.mark.parametrize("caller_first", [True, False])
def test_the_callers_own_solves_come_before_and_after_ours(tmp_path, finished, caller_first):
    def both():
        if caller_first:
            own_solve()
        results = headrace.solve(valley(tmp_path), cores=1)
        own_solve()
        return results.summary["objective_millions"]

    with ThreadPoolExecutor(1) as unused_thread:
        assert unused_thread.submit(both).result() == pytest.approx(finished.summary["objective_millions"])
