"""Deployments on a real Prefect server on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import requests

from fairreturn.data import Store
from fairreturn.flows.defaults import DEFAULTS
from fairreturn.reports import read_run
from helpers import BUND, LIVE_STUDY, SPF, refresh, serve_live_study, write

PREFECT = [sys.executable, "-m", "prefect"]
TESTS = Path(__file__).parent


@contextmanager
def running(command, log, **options):
    with Path(log).open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGTERM)
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            process.kill()


def eventually(find, process, log):
    deadline = time.monotonic() + 400
    while time.monotonic() < deadline and process.poll() is None:
        with suppress(requests.ConnectionError):
            if found := find():
                return found
        time.sleep(0.5)
    pytest.fail(Path(log).read_text(errors="replace")[-4000:])


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("server")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        port = held.getsockname()[1]
    ours = {name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")}
    ours |= DEFAULTS | {"PREFECT_HOME": str(home), "PYTHONPATH": str(TESTS / "loopback_only"), "no_proxy": "*"}
    ours |= {"PREFECT_SERVER_UI_ENABLED": "false", "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2"}
    command = [*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    with running(command, home / "log", env=ours) as process, requests.Session() as session:
        url, session.trust_env = f"http://127.0.0.1:{port}/api", False
        eventually(lambda: session.get(f"{url}/health", timeout=60).ok, process, home / "log")
        yield url


@pytest.fixture
def listed(server, monkeypatch):
    for name, value in (DEFAULTS | {"PREFECT_API_URL": server, "PREFECT_RUNNER_POLL_FREQUENCY": "1"}).items():
        monkeypatch.setenv(name, value)
    return lambda kind, **where: requests.post(f"{server}/{kind}/filter", json=where, timeout=60).json()


def finished_run(listed, deployment):
    ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
    return next(iter(listed("flow_runs", deployments={"name": {"any_": [deployment]}}, flow_runs=ended)), None)


def summary_of(listed, run):
    (artifact,) = listed("artifacts", artifacts={"flow_run_id": {"any_": [run["id"]]}})
    return artifact["data"]


@pytest.mark.slow
def test_a_served_schedule_fires_writes_the_store_and_publishes_a_summary(listed, providers):
    serve_live_study(providers)
    study = write("case 1/v1.2.toml", LIVE_STUDY)
    command = [sys.executable, "-m", "fairreturn.cli", "schedule", study, "--cron", "* * * * *", "--out", "latest"]
    with running(command, "log") as process:
        run = eventually(lambda: finished_run(listed, "v1-2"), process, "log")
    assert (run["state_name"], run["auto_scheduled"]) == ("Completed", True), Path("log").read_text()
    assert Store("case 1/store").read("prices")["series"].nunique() == 4
    assert f"| WACC, nominal pre-tax | {read_run('latest').figures['nominal_pre_tax']:.2%} |" in summary_of(listed, run)
    assert "Traceback" not in Path("log").read_text()


@pytest.mark.slow
def test_prefect_yaml_runs_in_a_work_pool_and_a_failing_source_shows(listed, providers, monkeypatch):
    serve_live_study(providers)
    refresh(write("case/study.toml", LIVE_STUDY), "case/store")
    providers.serve(SPF, (503, ""))
    shutil.copy(TESTS.parent / "prefect.yaml", ".")
    monkeypatch.setenv("FAIRRETURN_FOLDER", str(Path("case").absolute()))
    for step in (
        "work-pool create fairreturn --type process",
        "--no-prompt deploy --name nightly",
        "deployment run fairreturn-nightly/nightly",
        "worker start --pool fairreturn --run-once",
    ):
        done = subprocess.run([*PREFECT, *step.split()], capture_output=True, text=True, timeout=400, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
    run = finished_run(listed, "nightly")
    assert run["state_name"] == "SomeSourcesFailed", done.stdout + done.stderr
    for phrase in ("6 series refreshed, 1 failed", "is down (HTTP 503)", f"ecb:{BUND}"):
        assert phrase in summary_of(listed, run)
    assert len(list(Path("case/runs").iterdir())) == 1
