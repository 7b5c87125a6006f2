import shutil

import pytest

from headrace import InputError
from headrace.results import memo, reading
from headrace.study.store import save_study


def test_a_stored_study_is_read_once_until_its_files_change(tmp_path, monkeypatch, finished):
    run, reads, load = tmp_path / "run", [], reading.load_study
    save_study(finished.study, run)
    monkeypatch.setattr(memo, "_folders", [tmp_path])
    monkeypatch.setattr(reading, "load_study", lambda path: reads.append(path) or load(path))
    assert reading.stored_study(run) == reading.stored_study(run) == finished.study
    assert len(reads) == 1

    for keys in ({"currency": "EUR"}, {"currency": "EUR", "overrides": {"demand": {"*": {"scale": 2}}}}):
        save_study(finished.study.edit(**keys), run)
        assert reading.stored_study(run) == finished.study.edit(**keys)
    shutil.rmtree(run)
    with pytest.raises(InputError):
        reading.stored_study(run)
