"""The demo never overwrites anybody's files."""

import pytest

from runout.demo import write_demo
from runout.errors import UnusableInput

FILES = {"runout.toml": "as_of = 2026-06-01\n", "data/items.csv": "item\nA\n", "data/demand.csv": "item\n"}


@pytest.fixture(autouse=True)
def small_demo(monkeypatch):
    monkeypatch.setattr("runout.demo.folder.workspace_files", lambda: FILES)


def contents(root):
    return {path.relative_to(root).as_posix(): path.read_text() for path in root.rglob("*") if path.is_file()}


def put(root, name, text="mine"):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    (root / name).write_text(text)


def test_a_new_folder_is_made(tmp_path):
    write_demo(tmp_path / "a" / "b")
    assert contents(tmp_path / "a" / "b") == FILES


def test_a_rerun_restores_what_is_missing_and_keeps_the_rest(tmp_path):
    write_demo(tmp_path)
    put(tmp_path, "report.html")
    (tmp_path / "data/demand.csv").unlink()
    inode = (tmp_path / "data/items.csv").stat().st_ino
    write_demo(tmp_path)
    assert contents(tmp_path) == FILES | {"report.html": "mine"}
    assert (tmp_path / "data/items.csv").stat().st_ino == inode


@pytest.mark.parametrize("name", ["notes.txt", "runout.toml", "data/items.csv", "data/stock.csv"])
def test_a_folder_with_own_files_is_refused(tmp_path, name):
    put(tmp_path, name)
    with pytest.raises(UnusableInput, match="nothing was written"):
        write_demo(tmp_path)
    assert contents(tmp_path) == {name: "mine"}


@pytest.mark.parametrize("name", ["runout.toml", "data/items.csv", "data/stock.csv"])
def test_an_edited_demo_is_refused(tmp_path, name):
    write_demo(tmp_path)
    put(tmp_path, name)
    with pytest.raises(UnusableInput, match=name):
        write_demo(tmp_path)
    assert contents(tmp_path) == FILES | {name: "mine"}


def test_a_file_is_not_a_folder(tmp_path):
    put(tmp_path, "demo")
    with pytest.raises(UnusableInput, match="Name another folder"):
        write_demo(tmp_path / "demo")
