import os
import warnings

import joblib
import pytest

import tailbook as tb


def draws(count, **options):
    return tb.studies.replicate(lambda rng: rng.random(), count, **{"rng": 1, **options})


def test_outcomes_depend_on_the_seed_and_not_on_the_workers():
    alone = draws(90, workers=1)
    assert draws(90, workers=2) == alone
    assert len(set(alone + draws(90, workers=1, rng=2))) == 180


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_the_same_call_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    http = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(**options, **http) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        runs = tb.studies.replicate(lambda rng: (rng.random(), os.getpid()), 60, rng=1)
        workers = set(client.run(os.getpid).values())
    assert [value for value, _ in runs] == draws(60, workers=1)
    assert {process for _, process in runs} <= workers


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
