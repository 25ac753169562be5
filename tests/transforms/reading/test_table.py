import pytest

from transforms.reading import read_table
from warehouse.contracts import UserError


def lives(path):
    return read_table(
        path,
        required=["time", "event"],
        optional=["entry", "Депо"],
        numbers=["time", "event", "entry"],
    )


def test_a_table_with_a_title_decimal_commas_and_words_for_flags(export):
    text = "Наработка\r\nTime;EVENT;Депо;x\r\n1 200,5;да;007;\r\n\r\n1,250;0;;\r\nИтого;1;;\r\n"
    table = lives(export(text.encode("cp1251")))
    assert table.rows() == [(1200.5, 1, "007", 3), (1.25, 0, None, 5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,event\n1,1\nsoon,0\n", "line 3: time is not a number. Correct that line: soon,0"),
        ("time,event\n1,5,1\n", "line 2: has more cells"),
        ("time,failed\n1,1\n", "no column for event. Found: time, failed"),
        ("", "is empty"),
    ],
)
def test_a_fault_names_its_place(export, text, message):
    with pytest.raises(UserError, match=message):
        lives(export(text))
