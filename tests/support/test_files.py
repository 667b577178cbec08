import os

import pytest

from bacap_hybrid import InputError
from bacap_hybrid.support import limits
from bacap_hybrid.support.files import atomic_path, read_bytes, require_writable, write_text


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(path := tmp_path / "plan.json", "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as draft:
        draft.write_text("half of the n")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.json", "old")]


@pytest.mark.skipif(os.name == "nt", reason="links need special rights")
def test_a_link_is_followed_and_does_not_hide_an_input(tmp_path):
    (link := tmp_path / "link.json").symlink_to(target := tmp_path / "plan.json")
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    with pytest.raises(InputError, match="it is an input"):
        require_writable(link, [target])


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    (path := tmp_path / "big.json").write_bytes(bytes(10**6 + 1))
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read_bytes(path)
