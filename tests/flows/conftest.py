import shutil

import pytest
from typer.testing import CliRunner

from flows.home import Home
from tests.flows.small_homes import small_home
from wagonlife.cli import app


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    home = small_home(tmp_path_factory.mktemp("published"))
    words = ["run", "--direct", "--as-of", "2025-06-01", "--home", str(home.root)]
    assert CliRunner().invoke(app, words).exit_code == 0
    return home


@pytest.fixture
def home(published, tmp_path):
    return Home(shutil.copytree(published.root, tmp_path / "home", symlinks=True))
