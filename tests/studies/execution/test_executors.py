import pytest

from kanban_problem import InputError
from studies.execution.executors import workers


def test_a_scheduler_of_another_version_is_named_with_both():
    import distributed

    options = {"n_workers": 0, "processes": False, "dashboard_address": None, "host": "127.0.0.1"}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(protocol="tcp", **options) as cluster:
        cluster.scheduler.handlers["versions"] = lambda: {"packages": {"distributed": "2024.5.0"}}
        message = f"has Dask 2024.5.0, and this machine has {distributed.__version__};"
        with pytest.raises(InputError, match=message), workers(None, cluster.scheduler_address, 1):
            pass
