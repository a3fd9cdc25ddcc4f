"""A fault in numba's cache costs a compilation, and no more."""

import errno

import pytest
from numba.core.caching import IndexDataCacheFile

from rscnet.lagrange import compiling


def doubled(number):
    return 2 * number


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_cache_is_made_anew(suffix, tmp_path):
    compiling.entry(doubled)(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert compiling.entry(doubled)(2) == 4
    loaded = compiling.entry(doubled)
    assert (loaded(3), len(loaded.stats.cache_hits)) == (6, 1)


def test_a_full_disk_only_loses_the_cache(monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert compiling.entry(doubled)(2) == 4
    assert "NUMBA_CACHE_DIR" in caplog.text
