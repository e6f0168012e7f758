"""Fixtures that any test may use."""

import gc
import os
import shutil
from functools import lru_cache, partial
from threading import Lock
from unittest.mock import patch

import duckdb
import pytest
from filelock import FileLock

_QUIET_CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# One worker compiles the kernels, while the other runs tests that need none. Then come the longest files: begun last,
# one of those would leave a core idle.
_FIRST = (
    *("test_random_catalogues.py", "cleaning", "ingest"),
    *("test_ninety_nights.py", "test_guest.py", "test_ui.py", "test_guides.py", "test_shards.py"),
)


def pytest_collection_modifyitems(items):
    def place(item):
        return next((place for place, name in enumerate(_FIRST) if name in item.path.parts[-2:]), len(_FIRST))

    items.sort(key=place)
    gc.freeze()  # as the command does: the libraries' objects are not worth sweeping
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def as_installed():
    """On a few rows, a second thread adds a quarter to a plan's time, and the optimizer an eighth. So tests do without.

    They have both within `with as_installed():`, and in commands run as processes. Readers keep the optimizer.
    """
    connect = duckdb.connect
    [(optimizers,)] = connect().execute("select string_agg(name, ',') from duckdb_optimizers()").fetchall()

    def connect_for_few_rows(*given, read_only=False, **named):
        db = connect(*given, read_only=read_only, **named).execute("set threads = 1")
        return db if read_only else db.execute(f"set disabled_optimizers = '{optimizers}'")

    with patch("duckdb.connect", connect_for_few_rows):
        yield partial(patch, "duckdb.connect", connect)


@pytest.fixture(scope="session", autouse=True)
def _statements_parsed_once():
    """Parsing is an eighth of a small plan's time, and a thousand plans have the same statements."""
    execute, parser, parsing = duckdb.DuckDBPyConnection.execute, duckdb.connect(), Lock()

    @lru_cache(maxsize=4096)
    def parsed(text):
        with parsing:
            return parser.extract_statements(text)

    def execute_parsed(db, text, *parameters):
        *earlier, last = parsed(text) or [text]
        for statement in earlier:
            execute(db, statement)
        return execute(db, last, *parameters)

    with patch.object(duckdb.DuckDBPyConnection, "execute", execute_parsed):
        yield


@pytest.fixture(scope="session")
def require():
    """`require(found, reason)` gives `found` back. If it is missing the test is skipped, but fails when CI=true."""

    def required(found, reason):
        if not found:
            (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(reason)
        return found

    return required


@pytest.fixture(scope="module")
def browser(require):
    """Headless Chromium, driven by Playwright: `browser.new_page()`."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    executable = require(found, "Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=_QUIET_CHROMIUM)
        yield chromium
        chromium.close()


@pytest.fixture
def toy_sql(tmp_path_factory, monkeypatch):
    """Lets the steps of tests/toy.py run."""
    import toy

    monkeypatch.setattr("runout.warehouse.sql.FOLDER", toy.write_sql(tmp_path_factory.mktemp("sql")))


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """`made_once(name, make)` gives a folder that `make` has filled, for all workers. Copy it before changing it."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def made(name, make):
        root, done = shared / name, shared / f"{name}.done"
        with FileLock(shared / f"{name}.lock"):
            if not done.exists():
                shutil.rmtree(root, ignore_errors=True)
                root.mkdir()
                make(root)
                done.touch()
        return root

    return made


@pytest.fixture(scope="session")
def planned_templates(made_once):
    """A workspace from `runout init`, planned from its own templates."""
    from runout.cli import main

    def make(root):
        assert main(["init", str(root)]) == 0
        shutil.copytree(root / "templates", root / "data", dirs_exist_ok=True)
        assert main(["plan", str(root)]) == 0

    return made_once("templates", make)


@pytest.fixture(scope="session")
def planned_demo(made_once, as_installed):
    import toy
    from runout.demo import write_demo
    from runout.stages.order_of_work import STAGES
    from runout.workspace import Workspace

    def make(root):
        write_demo(root)
        with as_installed():
            toy.publish(Workspace.at(root), stages=STAGES)

    return made_once("demo", make)


@pytest.fixture
def planned_copy(planned_templates, tmp_path):
    return shutil.copytree(planned_templates, tmp_path / "plant", symlinks=True)
