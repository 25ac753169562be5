"""What a file shows beats a setting that says otherwise, or the file is refused."""

from datetime import datetime

import pytest

from warehouse.contracts import UserError


@pytest.mark.parametrize("mark", "/.-")
def test_one_date_that_proves_the_order_decides_for_all(column, small_blocks, mark):
    cells = [cell.replace("/", mark) for cell in ["3/1/2024", "05/03/2024"] * 4 + ["3/15/2024"]]
    read = column("uncouplings", "uncoupled_at", cells, date_order="day_first")
    assert [at.month for at in read["uncoupled_at"]] == [3, 5] * 4 + [3]
    assert read.warned('despite "day_first"') == 1


def test_another_columns_dates_are_evidence_too(read):
    text = "car_id,kind,start,end\n1,depot,03.01.2024,03.15.2024\n"
    assert read(text, "repairs", date_order="day_first")["started_at"] == [datetime(2024, 3, 1)]
    with pytest.raises(UserError, match="month first"):
        read(text, "repairs")


def test_no_setting_reads_a_column_that_has_both_orders(column):
    cells = ["25/12/2020", "12/25/2020", "01/02/2020"]
    with pytest.raises(UserError, match="no order reads them all"):
        column("uncouplings", "uncoupled_at", cells, date_order="day_first")


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%d%m%Y"])
def test_a_format_that_the_dates_contradict_is_refused(column, form):
    cells = [cell.replace("/", "/" * ("/" in form)) for cell in ("03/01/2024", "03/15/2024")]
    with pytest.raises(UserError, match="and not date_format"):
        column("uncouplings", "uncoupled_at", cells, date_format=form)


def test_the_files_decimal_mark_beats_the_setting(read):
    text = "car_id;kind;start;labour_hours;cost\n1;depot;2020;6,5;1,250\n"
    repairs = read(text, "repairs", decimal_mark=".")
    assert (repairs["cost"], repairs.warned("despite")) == ([1.25], 1)


def test_the_files_separator_beats_the_setting(read):
    assert read("car_id,built_on\n1,2000\n", separator=";")["car_id"] == ["1"]


@pytest.mark.parametrize(("true", "stated"), [("cp866", "cp1251"), ("cp1251", "utf-8")])
def test_plain_language_beats_a_stated_encoding(read, true, stated):
    cars = read("car_id,built_on,builder\n1,2000,Уралвагонзавод\n".encode(true), encoding=stated)
    assert (cars["builder"], cars.warned(f"not in {stated}")) == (["Уралвагонзавод"], 1)
