import pytest

from tests.flows.loading.homes import Yard


@pytest.fixture
def yard(tmp_path):
    return Yard(tmp_path / "home [1]=x").stocked()
