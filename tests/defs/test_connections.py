"""Connections that are lent again behave as fresh ones would."""

import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import NullPool, create_engine, text

from runout.defs.connections import reusing_connections
from runout.workspace import Workspace


@pytest.fixture
def index(tmp_path):
    path = Workspace(tmp_path).dagster_home / "history" / "runs" / "index.db"
    path.parent.mkdir(parents=True)
    with closing(sqlite3.connect(path)) as db:
        db.executescript("pragma journal_mode = wal; create table events (id)")
    return path


def connect(path):
    return create_engine(f"sqlite:///{path}", poolclass=NullPool).connect()


def test_a_read_inside_a_write_neither_ends_it_nor_sees_it(tmp_path, index):
    with reusing_connections(Workspace(tmp_path), "run"):
        with connect(index) as writer, writer.begin():
            writer.execute(text("insert into events values (1)"))
            with connect(index) as reader:
                assert reader.execute(text("select count(*) from events")).scalar() == 0
        with connect(index) as abandoned:
            abandoned.execute(text("insert into events values (2)"))
        with closing(sqlite3.connect(index)) as other:
            assert other.execute("select id from events").fetchall() == [(1,)]


def test_only_the_runs_logs_are_kept_open_and_only_meanwhile(tmp_path, index):
    def opened(path):
        with connect(path) as connection:
            return connection.connection.dbapi_connection

    with reusing_connections(Workspace(tmp_path), "run"):
        kept = opened(index)
        assert opened(index) is kept
        assert opened(tmp_path / "erp.db") is not opened(tmp_path / "erp.db")
    with pytest.raises(sqlite3.ProgrammingError, match="closed"):
        kept.execute("select 1")
