"""`runout ui` with its real daemon, seen in a real browser."""

import signal
import socket
import subprocess
import sys
import time

from playwright.sync_api import expect

from runout.workspace import Workspace
from toy import ask

PATIENCE_SECONDS = 300


def wait_for(condition, server):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert server.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.5)


def as_in_the_background():
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_the_ui_shows_the_lineage_checks_and_runs_and_its_sensor_publishes(browser, planned_copy):
    (planned_copy / "runout.toml").write_text("[schedule]\nsettle_seconds = 0\n")  # a change, for the sensor to find
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "runout.cli", "ui", planned_copy, "--port", str(port)]
    with subprocess.Popen(command, preexec_fn=as_in_the_background) as server:
        try:
            wait_for(lambda: ask(Workspace(planned_copy), "from audit.runs where trigger = 'sensor'"), server)
            wait_for(lambda: answers(port), server)
            page = browser.new_page(base_url=f"http://127.0.0.1:{port}")
            for path, texts in {
                "/runs": ["runout/trigger: cli", "files_changed", "Success"],
                "/locations/runout.defs.location/jobs/plan/runs": ["runout/trigger: cli"],
                "/asset-groups": ["raw", "clean", "fits", "forecasts", "policies", "orders"],
                "/assets/plan/orders": ["first_recommended", "Row count", "Upstream assets"],
                "/assets/plan/orders?view=checks": ["units_match_policies", "Passed"],
            }.items():
                page.goto(path)
                for text in texts:
                    expect(page.get_by_text(text).first).to_be_visible(timeout=1000 * PATIENCE_SECONDS)
        finally:
            server.terminate()
            try:
                server.wait(PATIENCE_SECONDS)
            finally:
                server.kill()
    assert not answers(port)
