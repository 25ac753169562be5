import json

import pytest
from typer.testing import CliRunner

from wagonlife.cli import app
from warehouse.contracts import UserError

EXPORT = """Отцепки за март
Номер вагона;Дата отцепки;Неисправность;Примечание
0012;01.03.2020 10:30;102 Тонкий гребень;
0013;вчера;107;[red]срочно[/red]
"""


@pytest.fixture
def check(tmp_path):
    path = tmp_path / "inbox" / "uncouplings" / "march.csv"
    path.parent.mkdir(parents=True)
    path.write_bytes(EXPORT.encode("cp1251"))

    def check(*arguments):
        command = ["check", str(path), "--home", str(tmp_path), *arguments]
        return CliRunner().invoke(app, command, catch_exceptions=False).output

    return check


def test_json_says_how_the_file_would_be_read_and_nothing_is_loaded(check, tmp_path):
    found = json.loads(check("--source", "uncouplings", "--json"))
    (table,), (source,) = found["tables"], found["sources"]
    assert (table["encoding"], table["separator"], table["header_line"]) == ("cp1251", ";", 2)
    assert table["columns"]["uncoupled_at"] == "Дата отцепки"
    assert table["date_formats"] == {"uncoupled_at": ["DD.MM.YYYY hh:mm"]}
    assert table["unread_headers"] == ["Примечание"]
    assert source["sample"][0]["uncoupled_at"] == "2020-03-01T10:30:00"
    assert source["first_rejected"] == [
        {"line": 4, "reason": "uncoupled_at is not a date", "record": EXPORT.splitlines()[3]}
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["inbox"]


def test_the_folder_names_the_source_and_cells_are_shown_as_text(check):
    shown = check()
    assert "uncouplings: 1 to load, 1 rejected; passed over: 1 title" in shown
    assert "[red]срочно[/red]" in shown


def test_the_homes_settings_apply(check, tmp_path):
    (tmp_path / "wagonlife.toml").write_text(
        '[sources.uncouplings]\nskip_rows = { car_id = "0013" }'
    )
    assert "1 to load, 0 rejected" in check()


def test_an_unknown_source_lists_the_known(check):
    with pytest.raises(UserError, match="cars, uncouplings, repairs"):
        check("--source", "wagons")


def test_a_file_in_an_inbox_is_read_under_its_own_homes_settings(check, tmp_path, monkeypatch):
    settings = "[sources.uncouplings]\nskip_rows = { fault_code = [107] }"
    (tmp_path / "wagonlife.toml").write_text(settings)
    monkeypatch.chdir(tmp_path / "inbox")
    name = "inbox/uncouplings/march.csv"
    for words in ([str(tmp_path / name)], [name, "--home", str(tmp_path)]):
        assert "1 filtered" in CliRunner().invoke(app, ["check", *words]).output
