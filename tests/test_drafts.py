import pytest

from runout.drafts import drafting, write_whole


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "orders.csv"
    write_whole(path, b"old")
    with pytest.raises(KeyboardInterrupt), drafting(path) as draft:
        draft.write_bytes(b"half")
        raise KeyboardInterrupt
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"orders.csv": b"old"}
