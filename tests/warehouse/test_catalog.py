"""Copies comments between tables."""

import duckdb
import pytest

from runout.warehouse.catalog import copy_comments, described_tables


def test_comments_that_cannot_all_be_copied_are_rolled_back():
    db = duckdb.connect().execute("create table source (a double); create table target (other double)")
    db.execute("comment on table source is 'Rows'; comment on column source.a is 'A number'")
    with pytest.raises(duckdb.Error):
        copy_comments(db, "main.source", "main.target")
    db.execute("begin; commit")
    assert described_tables(db) == {"main.source"}
