import os
from pathlib import Path

import pytest

# The matrices are small, and BLAS threads that spin for a busy core slow them many times over.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED = Path(os.environ.get("RIVERECHO_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """``shared("data/heights/namco.csv")``: a real or reference file kept outside the project."""

    def find(pattern):
        found = sorted(SHARED.glob(pattern))
        if found:
            return found[0]
        reason = f"{pattern} is not in {SHARED}; set RIVERECHO_SHARED to the folder that has it"
        if os.environ.get("RIVERECHO_REQUIRE_SHARED"):
            pytest.fail(reason)
        pytest.skip(reason)

    return find


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """No test reads or fills the user's own cache."""
    monkeypatch.setenv("RIVERECHO_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))
