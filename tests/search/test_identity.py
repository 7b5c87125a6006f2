"""A checkpoint is known on any processor, and never mistaken for that of another problem."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import headrace
from headrace.model import investment, operation_program
from headrace.search.fingerprint import Fingerprint
from helpers import objective
from sddp.made_up import lake
from valley import valley


def by_one_bit(values):
    return np.where(values == 0, 0.0, np.nextafter(values, np.inf))


@pytest.fixture
def on_another_processor(monkeypatch):
    def move(module, name):
        build = getattr(module, name)

        def moved(*arguments):
            program = build(*arguments)
            if hasattr(program, "matrix"):
                program.matrix.data[:] = by_one_bit(program.matrix.data)
            return replace(program, cost=by_one_bit(program.cost))

        monkeypatch.setattr(module, name, moved)

    return lambda: (move(investment, "investment_program"), move(operation_program, "operation_program"))


@pytest.mark.slow
@pytest.mark.parametrize("make", [valley, lake])
@pytest.mark.exhaustive(after=1)
def test_a_search_resumes_and_lends_its_cuts_when_every_number_has_moved_by_a_bit(
    tmp_path, on_another_processor, caplog, make
):
    first = headrace.solve(make(tmp_path, solver={"max_iterations": 3}), out=tmp_path / "first")
    shutil.copytree(first.folder, tmp_path / "resumed")
    on_another_processor()
    resumed = headrace.solve(make(tmp_path), out=tmp_path / "resumed")
    assert "Resumed from the checkpoint, after 3 iterations" in caplog.text
    reusing = headrace.solve(make(tmp_path), reuse=first)
    assert "Reusing" in caplog.text
    assert objective(resumed) == pytest.approx(objective(reusing), rel=1e-6)


@pytest.mark.parametrize("size", [1e-7, 1e-3, 1.0, 1e9])
def test_a_small_change_in_one_number_of_any_size_among_a_million_is_noticed(size):
    numbers = np.append(10 ** np.random.default_rng(0).uniform(-7, 9, 10**6), [size, np.inf])
    known, changed = Fingerprint.of([numbers]), numbers.copy()
    changed[-2] *= 1 + 1e-6
    assert known.matches(Fingerprint.of([by_one_bit(numbers)]))
    assert not known.matches(Fingerprint.of([changed]))


def test_the_same_numbers_in_other_places_are_noticed():
    matrix = sp.csr_array([[1.0, 0.0], [0.0, 2.0]])
    others = (matrix[::-1], sp.csr_array(matrix[:, ::-1]), sp.csr_array([[2.0, 0.0], [0.0, 1.0]]))
    assert not any(Fingerprint.of([matrix]).matches(Fingerprint.of([other])) for other in others)
