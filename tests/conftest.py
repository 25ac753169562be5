import gc
from pathlib import Path

import pytest

import flows  # noqa: F401 (keeps BLAS to one thread, as in a run, if it comes before NumPy)


@pytest.fixture(scope="session")
def shared():
    """Reference data that belongs to others, and so lies beside the checkout and not in it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


def pytest_collection_finish():
    # What the libraries have made by now is kept, and searching it for garbage slows every test.
    gc.freeze()
    gc.set_threshold(20_000)
