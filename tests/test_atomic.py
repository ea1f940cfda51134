from pathlib import Path

import pytest
from builders import plan_for, single

import simchain


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def half_written(path, text, **_):
        path.write_bytes(text[:10].encode())
        raise OSError(28, "No space left on device")

    plan, path = plan_for(single(), order_up_to={"shop": 134}), tmp_path / "plan.json"
    plan.save(path)
    before = path.read_bytes()
    monkeypatch.setattr(Path, "write_text", half_written)
    with pytest.raises(simchain.InputError, match="No space left"):
        plan.save(path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == {path: before}


def test_a_circle_of_links_is_bad_input(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(simchain.InputError, match="cannot be written"):
        plan_for(single(), order_up_to={"shop": 134}).save(tmp_path / "loop" / "plan.json")
