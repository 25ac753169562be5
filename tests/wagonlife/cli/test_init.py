import tomllib

import pytest
from typer.testing import CliRunner

from flows.home import Home
from flows.loading import load
from flows.settings import read_settings
from tests.transforms.reading.files.test_formats import workbook
from wagonlife.cli import app
from warehouse.contracts import UserError
from warehouse.store import open_snapshot

FAULTS = "56195050;01.03.2024;102\n56195050;02.04.2024;777\n60123452;15.04.2024;777\n"
EXPORTS = {
    "a.csv": "Вагон;Год постройки;Род вагона\n56195050;1998;ПВ\n60123452;2011;ЦС\n",
    "2024/b.csv": "Fahrzeug;Datum;Schadcode\n" + FAULTS,
    "2024/c.csv": "Fahrzeug;Tag;Schadcode\n" + FAULTS + "60123452;16.04.2024;701\n",
    "d.csv": "car_id,repair_kind,started_at\n56195050,ТР-2,2024-03-02\n60123452,Rev,2024-04-16\n",
    "e.csv": "Вагон;Дата;Пробег, тыс. км\n56195050;01.03.2024;120,5\n",
    "f.csv": "ORA-12541: TNS:no listener\n",
    "g.csv": "name,phone\nDepot,1\n",
}


def init(tmp_path, exports):
    for name, content in exports.items():
        path = tmp_path / "exports" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    command = ["init", "--home", str(tmp_path / "home"), "--from", str(tmp_path / "exports")]
    return Home(tmp_path / "home"), CliRunner().invoke(app, command, catch_exceptions=False).output


def filed(home):
    return sorted(path.relative_to(home.inbox).as_posix() for path in home.inbox.rglob("*.*"))


def test_a_folder_is_sorted_by_content_and_loads_under_the_proposed_settings(tmp_path):
    home, output = init(tmp_path, EXPORTS)
    assert filed(home) == [
        "cars/a.csv",
        "mileage/e.csv",
        "repairs/d.csv",
        "uncouplings/2024/b.csv",
        "uncouplings/2024/c.csv",
    ]
    assert len(list((tmp_path / "exports").rglob("*.csv"))) == len(EXPORTS)
    assert "f.csv holds an error message" in output
    assert "g.csv does not show which source" in output
    # The two logs overlap, so there are four faults, of which 102 is a wheelset's.
    assert "no component has: 2, with 3 of 4 faults" in output
    text = home.settings_file.read_text(encoding="utf-8")
    assert text.index('["777"]  # 2 faults') < text.index('["701"]') > text.index('# "Rev" = ""')
    settings = read_settings(home)
    assert settings.cohort_by == ("car_type",)
    assert open_snapshot(load(home, settings)).records["uncouplings"].collect().height == 4


def test_each_sheet_goes_to_its_own_source(tmp_path):
    log = [["car_id", "uncoupled_at", "fault_code"], [1, "01/02/2024", 102]]
    home, output = init(tmp_path, {"all.xlsx": workbook(list=[["car_id"], [1], [2]], log=log)})
    assert filed(home) == ["cars/all.xlsx", "uncouplings/all.xlsx"]
    text = home.settings_file.read_text(encoding="utf-8")
    assert tomllib.loads(text)["sources"] == {
        "cars": {"sheet": "list"},
        "uncouplings": {"sheet": "log"},
    }
    assert "none shows which number is the day" in output
    assert '# date_order = "day_first"' in text


def test_nothing_in_the_home_is_written_over(tmp_path):
    home, _ = init(tmp_path, {"a.csv": EXPORTS["a.csv"]})
    home.settings_file.write_text("max_wait_days = 9\n")
    _, output = init(tmp_path, {"a.csv": "car_id\n7\n"})
    assert home.settings_file.read_text() == "max_wait_days = 9\n"
    assert (home.inbox / "cars" / "a.csv").read_text(encoding="utf-8") == EXPORTS["a.csv"]
    assert "a.csv differs from inbox/cars/a.csv" in output


def test_a_missing_folder_makes_no_home(tmp_path):
    with pytest.raises(UserError, match="does not exist"):
        init(tmp_path, {})
    assert not (tmp_path / "home").exists()
