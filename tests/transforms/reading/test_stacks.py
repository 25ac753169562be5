"""Headers of several rows."""

from datetime import datetime

import pytest

from tests.transforms.reading.files.books import BOOKS, LEFT, UP, csv, xlsx

RECORD = [56195050, "01.03.2024", "Тонкий гребень", 102, "Лоста", 300003]
OF_UNCOUPLINGS = {
    "word below": [
        ["Номер вагона", "Дата отцепки", "Неисправность", LEFT, "Станция", LEFT],
        [UP, UP, "наименование", "код", "наименование", "код"],
    ],
    "three rows": [
        ["Ведомость за март", LEFT, LEFT, LEFT, LEFT, LEFT],
        ["Вагон", "Отцепка", LEFT, LEFT, LEFT, LEFT],
        [UP, "дата", "Неисправность", LEFT, "Станция", LEFT],
        [UP, UP, "описание", "шифр", "название", "ЕСР"],
        [1, 2, 3, 4, 5, 6],
    ],
    "groups above": [
        ["", "", "Fault", LEFT, "Station", LEFT],
        ["Car number", "Failure date", "Name", "Code", "Name", "Code"],
    ],
    "wrapped": [
        ["Номер", "Дата", "Наименование", "Код", "Название", "Код"],
        ["вагона", "отцепки", "неисправности", "неисправности", "станции", "станции"],
    ],
}


@pytest.mark.parametrize(
    ("book", "form"),
    [(book, form) for form in OF_UNCOUPLINGS for book in (csv, xlsx)]
    + [(book, "three rows") for book in BOOKS[1:]],
)
def test_the_code_is_found_wherever_its_word_stands_and_pages_repeat_it(read, book, form):
    header = OF_UNCOUPLINGS[form]
    log = read(book([*header, RECORD, *header, RECORD]), "uncouplings")
    records = log.records.select("car_id", "uncoupled_at", "fault_code", "station_code")
    assert records.rows() == [("56195050", datetime(2024, 3, 1), "102", "300003")] * 2
    assert (log.reasons, log.warnings) == ({}, {})


@pytest.mark.parametrize("book", [csv, xlsx])
@pytest.mark.parametrize(
    "header",
    [
        [
            ["Вагон", "Вид ремонта", "Дата", LEFT, LEFT, "Стоимость"],
            [UP, UP, "начала ремонта", "счёта", "окончания ремонта", "тыс. руб."],
        ],
        [
            ["Вагон", "Ремонт", LEFT, "Дата выпуска из ремонта", LEFT, "Стоимость"],
            ["№", "вид", "начало", "план", "факт", "тыс. руб."],
        ],
    ],
)
def test_both_rows_name_the_column(read, book, header):
    row = [1, "ДР", "01.03.2024", "02.03.2024", "03.03.2024", "1,5"]
    repairs = read(book([*header, row]), "repairs")
    assert repairs.records.select("started_at", "released_at", "cost").rows() == [
        (datetime(2024, 3, 1), datetime(2024, 3, 3), 1500)
    ]


def test_a_date_and_a_time_under_one_heading_are_one_moment(read):
    rows = [["Вагон", "Отцепка", LEFT, "Неисправность"], [UP, "дата", "время", UP]]
    log = read(xlsx([*rows, [1, "01.03.2024", "06:10", 102]]), "uncouplings")
    assert log["uncoupled_at"] == [datetime(2024, 3, 1, 6, 10)]


def test_a_title_and_a_wordy_record_are_no_part_of_the_header(read):
    cars = read("Register;;March;\ncar_id;built_on;Owner;\nA;2000;North;x\n")
    assert cars["Owner"] == ["North"]
    assert read("code,name,\nAB,North,old\n", "stations")["station_code"] == ["AB"]


def test_the_fact_is_read_where_the_plan_heads_columns_of_its_own(read):
    repairs = read(
        "Вагон;Вид ремонта;Плановая дата;;Фактическая дата;\n;;начала;окончания;начала;окончания\n"
        "1;ДР;01.02.2024;05.02.2024;01.03.2024;05.03.2024\n",
        "repairs",
    )
    assert [at.month for at in (*repairs["started_at"], *repairs["released_at"])] == [3, 3]
    assert not repairs.warnings
