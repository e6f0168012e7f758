import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import traceback
from contextlib import closing
from pathlib import Path

import duckdb
import pytest
from pydantic import ValidationError

from reading_support import ledger, problems, read, refusal
from runout.errors import UnusableInput
from runout.settings.reading import ReadingSettings

SETUP = [
    "create table postings (matnr text, budat date, menge numeric(12, 3))",
    "insert into postings values ('00123', '2025-03-04', 1.125), ('NA', '2025-04-05', 2), ('B', null, 3)",
]
QUERY = "select * from postings where matnr not like '%:x%'"
ROWS = [("00123", "2025-03-04", 1.125), ("NA", "2025-04-05", 2)]
PASSWORD = "s3cret-word"


def source(**settings):
    return {"sources": {"demand": {"query": QUERY, **settings}}}


@pytest.fixture(params=[sqlite3.connect, duckdb.connect], ids=["sqlite", "duckdb"])
def database(request, tmp_path):
    (tmp_path / "data").mkdir()
    with closing(request.param(tmp_path / "data/erp.db")) as connection:
        for statement in SETUP:
            connection.execute(statement)
        connection.commit()
    return "data/erp.db"


def test_a_query_on_a_file_is_read_like_a_file(tmp_path, database):
    db = read(tmp_path, {}, source(path=database))
    assert ledger(db) == ROWS
    assert problems(db, "file, line, item") == [("sources.demand", 4, "B")]


def test_a_query_cannot_change_its_file(tmp_path, database):
    before = (tmp_path / database).read_bytes()
    assert "the query failed" in refusal(tmp_path, {}, source(path=database, query="delete from postings"))
    assert (tmp_path / database).read_bytes() == before


def test_a_missing_database_is_not_created(tmp_path):
    assert "there is no file erp.db" in refusal(tmp_path, {}, source(path="erp.db"))
    assert not (tmp_path / "erp.db").exists()


@pytest.mark.parametrize("settings", [{}, {"path": "a", "url_env": "B"}, {"url_env": "postgresql://u:p@localhost/d"}])
def test_a_source_names_one_database_and_holds_no_url(settings):
    with pytest.raises(ValidationError, match="url_env"):
        ReadingSettings.model_validate(source(**settings))


@pytest.fixture(scope="module")
def postgres(require):
    """The URL of a private server on loopback."""
    on_path = shutil.which("initdb")
    found = [*Path("/usr/lib/postgresql").glob("*/bin"), *([Path(on_path).parent] if on_path else [])]
    programs = require(found, "PostgreSQL is not installed")[-1]
    import psycopg

    user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        for path in (folder, f"{folder}/password") if user else ():
            shutil.chown(path, user)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/db", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "planner", "-A", "scram-sha-256", "--pwfile", "password", "--no-sync", "-E", "UTF8")
        run("pg_ctl", "start", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
        try:
            url = f"postgresql://planner:{PASSWORD}@127.0.0.1:{port}/postgres"
            with psycopg.connect(url) as connection:
                for statement in SETUP:
                    connection.execute(statement)
            yield url
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def test_a_query_on_postgres(tmp_path, postgres, monkeypatch):
    monkeypatch.setenv("ERP_URL", postgres)
    db = read(tmp_path, {}, source(url_env="ERP_URL"))
    assert ledger(db) == ROWS
    assert PASSWORD not in str(db.execute("from raw.files").fetchall())


def test_a_querys_hash_follows_its_rows(tmp_path, database):
    def digest(query):
        db = read(tmp_path, {}, source(path=database, query=query))
        return db.execute("select sha256 from raw.files where kind = 'demand'").fetchone()

    assert digest(QUERY) == digest("select * from postings") != digest("select * from postings where menge > 1.5")


@pytest.mark.parametrize(
    ("change", "query", "words"),
    [
        (lambda url: url, "select * from nowhere", '"nowhere" does not exist'),
        (lambda url: url, "delete from postings returning *", "the query failed"),
        (lambda url: url, "select * from postings for update", "read-only"),
        (lambda url: url.replace(PASSWORD, f"{PASSWORD}x"), QUERY, "authentication failed"),
        (lambda url: url.replace("://", ":"), QUERY, "no known database URL"),
        (lambda url: url.replace("postgresql", "postgresql+pg8000"), QUERY, "not installed"),
        (lambda url: "", QUERY, "ERP_URL is not set"),
    ],
)
def test_failures_never_show_the_url(tmp_path, postgres, monkeypatch, change, query, words):
    monkeypatch.setenv("ERP_URL", change(postgres))
    with pytest.raises(UnusableInput, match=words) as raised:
        read(tmp_path, {}, source(url_env="ERP_URL", query=query))
    logged = "".join(traceback.format_exception(raised.value))
    assert PASSWORD not in logged and "127.0.0.1" not in logged
