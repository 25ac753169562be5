from datetime import date

import pytest

from transforms.file_order import FileOrder

DAYS = [date(2023, 11, 20), date(2023, 12, 2), date(2024, 1, 15), date(2024, 4, 1)]
FORMS = (
    *("%Y-%m-%d", "%Y%m%d", "%Y%m%d_0630", "%Y%m%d063000", "%Y/%m/%d", "%Y-%m", "%Y%m", "%Y/%B"),
    *("%d.%m.%Y", "%d-%m-%Y", "%m-%d-%Y", "%d%m%Y", "%m%d%Y", "%m.%Y", "%m_%Y", "%m%Y"),
    *("%d.%m.%y", "%y%m%d", "%d%m%y", "%y-%m-%d", "%m-%d-%y", "%d %B %Y", "%b %d, %Y", "%d%b%y"),
    *("%B %Y", "%b-%y", "%Y %b", "W%V-%G", "01.01.2020-%d.%m.%Y", "%Y/export %B"),
)


@pytest.mark.parametrize("form", FORMS)
def test_dated_names_sort_by_date(form):
    names = [f"inbox/repairs/log_{day.strftime(form)}.csv.gz" for day in DAYS]
    order = FileOrder(reversed(names))
    assert order.sorted() == names
    assert order.dated_series() == [names]


@pytest.mark.parametrize(
    "names",
    [
        ["ремонты декабрь 2023", "ремонты 5 января 2024", "ремонты февраль 2024"],
        ["Q4 2023", "Q1 2024", "2 кв 2024"],
        ["z_2024-01-31", "a_29.02.2024", "m_March_2024"],
        ["jan", "feb", "mar"],
        ["night_9", "night_10"],
        ["log", "log (2)", "log_v3"],
        ["2024-03-01 0900", "2024-03-01 1800"],
    ],
)
def test_other_names_that_leave_no_doubt(names):
    names = [f"{name}.xlsx" for name in names]
    order = FileOrder(reversed(names))
    assert order.sorted() == names
    assert all(map(order.precedes, names, names[1:]))


@pytest.mark.parametrize(
    "names",
    [["final", "old"], ["01-02-2024", "02-01-2024"], ["jan", "dec"], ["2024-01", "latest"]],
)
def test_names_that_give_no_order(names):
    order = FileOrder(names)
    assert not order.precedes(*names)
    assert not order.precedes(*reversed(names))
    assert all(len(series) == 1 for series in order.dated_series())


@pytest.mark.parametrize(
    "names",
    [
        ["log 12.23.csv", "log 01.24.csv", "log 02.24.csv"],
        ["log 01-14.csv", "log 01-30.csv", "log 02-13.csv"],
        ["Dezember 2023.csv", "März 2024.csv", "Mai 2024.csv"],
    ],
)
def test_short_years_and_other_languages_months(names):
    assert FileOrder(names[::-1]).sorted() == names
