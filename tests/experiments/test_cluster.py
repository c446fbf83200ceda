"""A real scheduler and two workers, on the loopback address."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client

from experiments.execution import cache_folder, workers
from experiments.scenario import load_scenario, run_scenario

SWEEP = {
    "start": "2011-06-01T00:00:00Z",
    "end": "2011-08-01T00:00:00Z",
    "heights": {"source": "noise"},
    "sweep": {"seeds": 4, "vary": {"filter.members": [6, 12]}},
}


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes."""
    card = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", card]
    common += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *common]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        processes = [start(*worker) for _ in range(2)]
        deadline = time.monotonic() + 120
        while not (card.exists() and card.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes


def test_a_cluster_gives_the_local_numbers_even_if_a_worker_is_killed(cluster, tmp_path):
    address, (victim, _) = cluster
    scenario = load_scenario("demo", SWEEP)

    def kill_midway(name):
        return lambda done, total: victim.kill() if done == 2 else None

    with cache_folder(None):
        with workers(scheduler=address):
            run_scenario(scenario, tmp_path / "cluster", kill_midway)
        with workers(1):
            run_scenario(scenario, tmp_path / "local")
    assert victim.poll() is not None
    on_cluster, local = (
        (tmp_path / each / "runs.csv").read_text() for each in ("cluster", "local")
    )
    assert on_cluster == local
