import warnings

import pytest

import tailbook as tb


def draws(count, **options):
    return tb.studies.replicate(lambda rng: rng.random(), count, **{"rng": 1, **options})


def test_outcomes_depend_on_the_seed_and_not_on_the_workers():
    alone = draws(90, workers=1)
    assert draws(90, workers=2) == alone
    assert len(set(alone + draws(90, workers=1, rng=2))) == 180


def test_effort_extends_a_study(monkeypatch):
    short = draws(5, workers=1)
    monkeypatch.setenv("TAILBOOK_EFFORT", "3")
    longer = draws(5, workers=1)
    assert (len(longer), longer[:5]) == (15, short)
    monkeypatch.setenv("TAILBOOK_EFFORT", "lots")
    with pytest.raises(ValueError, match="TAILBOOK_EFFORT=lots"):
        draws(5)


def test_warnings_come_back_from_the_workers():
    with pytest.warns(UserWarning, match=r"careful \(6 time"):
        tb.studies.replicate(lambda _: warnings.warn("careful", stacklevel=1), 6, rng=0, workers=2)
