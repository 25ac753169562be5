import pytest

from warehouse.contracts import UserError


def test_a_missing_column_names_the_headers_found_and_the_setting(read):
    text = "Report\nВагон;Когда;Код неисправности\n1;2020;102\n"
    with pytest.raises(UserError) as error:
        read(text, "uncouplings")
    assert str(error.value) == (
        "export: no column for uncoupled_at. Found: Вагон, Когда, Код неисправности.\n"
        'Name it in wagonlife.toml: [sources.uncouplings] columns = { uncoupled_at = "Когда" }'
    )
    assert read(text, "uncouplings", columns={"uncoupled_at": "когда"})["line"] == [3]
    assert read(text, "uncouplings", {"aliases": {"uncoupled_at": ["Когда"]}})["line"] == [3]


def test_a_header_named_in_the_settings_is_taken_from_its_usual_column(read):
    text = "car_id,built_on,Модель,Род вагона\n1,2000,A,B\n"
    cars = read(text, columns={"model": "Род вагона", "series": "Модель"})
    assert (cars["model"], cars["car_type"], cars["series"]) == (["B"], [None], ["A"])


def test_a_column_can_be_left_unread(read):
    assert read("car_id,built_on,daily_km\n1,2000,lots\n", columns={"daily_km": ""})[
        "daily_km"
    ] == [None]


def test_a_code_column_is_preferred_to_a_name_column(read):
    text = "car_id;uncoupled_at;Неисправность;Код неисправности\n1;2020;Тонкий гребень;102\n"
    assert read(text, "uncouplings")["fault_code"] == ["102"]


def test_two_columns_under_one_header_are_refused(read):
    with pytest.raises(UserError, match='two columns are headed "built_on"'):
        read("car_id,built_on,built_on\n1,2000,2001\n")


def test_a_registers_further_columns_are_kept_as_text_under_safe_names(read):
    cars = read("car_id,built_on,Owner  name,line,^.*$,,x,X\n1,2000,007,a,b,c,d,e\n")
    further = cars.records.columns[cars.records.columns.index("line") + 1 :]
    assert further == ["Owner name", "line_", "_^.*$", "x", "X_"]
    assert cars.records.select(further).row(0) == ("007", "a", "b", "d", "e")


def test_rows_that_are_no_records_are_counted_by_kind(read):
    rows = [
        "Fleet register;;",
        "",
        "Номер вагона;Год постройки;Модель",
        "NOM_VAG;DATE_POST;MODEL",
        "1;2;3",
        "NUMBER(8);DATE;VARCHAR2(20)",
        "7;2000;A",
        ";;",
        "Номер вагона;Год постройки;Модель",
        "Total Rail 8;;B",
        "Итого по депо;1983;",
        "Исполнитель: диспетчер",
        "WG-9,2000-01-01 10:00,A",
    ]
    cars = read("\n".join(rows) + "\n")
    assert cars["car_id"] == ["7", "Total Rail 8"]
    assert cars.passed_over == {"title": 2, "header": 4, "blank": 1, "totals": 1, "note": 1}
    assert list(cars.reasons) == [13]


def test_a_second_table_in_another_order_is_refused(read):
    text = "car_id,built_on,retired_on\n1,2000,2010\ncar_id,retired_on,built_on\n2,2000,2000\n"
    with pytest.raises(UserError, match="line 3 starts another table"):
        read(text)
