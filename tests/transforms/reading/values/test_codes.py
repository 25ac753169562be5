import pytest

HEADER = "car_id;uncoupled_at;fault_code;fault_code_2\n"
CODES = ("fault_code", "fault_code_2", "fault_code_3")


@pytest.mark.parametrize(
    ("cell", "codes"),
    [
        ("218 ТРЕЩИНА ИЛИ ИЗЛОМ", ["218"]),
        ("102-Тонкий гребень", ["102"]),
        ("Тонкий гребень (102)", ["102"]),
        ("0102", ["102"]),
        ("102.0", ["102"]),
        ("102,0", ["102"]),
        ("102,107", ["102", "107"]),
        ("102.107", ["102", "107"]),
        ("102 107 150", ["102", "107", "150"]),
        ("102 Тонкий гребень\n107 Выщербина", ["102", "107"]),
        ("107 Выщербина, 100 мм; 150 Грение", ["107", "150"]),
        ("205 Трещина рамы тележки 18-100", ["205"]),
        ("AB12; C7", ["AB12", "C7"]),
        ("102A", ["102A"]),
        ("Трещина, излом рамы", ["Трещина, излом рамы"]),
        ("0", ["0"]),
        ("NULL", ["0"]),
        ("", ["0"]),
    ],
)
def test_the_codes_in_a_cell(column, cell, codes):
    record = column("uncouplings", "fault_code", [cell]).records.select(CODES).row(0)
    assert list(filter(None, record)) == codes


def test_no_code_is_lost_from_a_row_with_more_than_three(read):
    rows = read(HEADER + "1;2020;102,107,150;205\n2;2020;1;0\n", "uncouplings")
    assert rows.records.select(*CODES, "line").rows() == [
        ("102", "107", "150", 2),
        ("205", None, None, 2),
        ("1", None, None, 3),
    ]


def test_a_number_within_a_name_is_not_a_code_but_is_reported(column):
    read = column("uncouplings", "fault_code", ["403 Воздухораспределитель 483 неисправен"])
    assert read["fault_code_2"] == [None]
    assert read.warned("not taken for a code") == 1


def test_local_codes_apply_to_one_column_and_only_once(read):
    codes = {"fault_code": {"1": "2", "2": "1", "Thin flange": 102}, "fault_code_2": {"98": ""}}
    text = HEADER + "1;2020;1;98\n1;2020;98;1\n1;2020;thin flange;\n"
    rows = read(text, "uncouplings", codes=codes)
    assert rows["fault_code"] == ["2", "98", "102"]
    assert rows["fault_code_2"] == [None, "1", None]


def test_repair_kinds_by_number_name_and_look_alike(column):
    kinds = {
        "1": "depot", "2.0": "overhaul", "ДP": "depot", "TP-2": "current_2", "тр 1": "current_1",
        "4 ТР-2": "current_2", "7 ТР-1": "current_1", "КРП": "overhaul_extension",
        "ТОР": "current_2", "TO": "maintenance", "Капiтальний": "overhaul",
        "Current 2": "current_2",
    }  # fmt: skip
    assert column("repairs", "repair_kind", kinds)["repair_kind"] == list(kinds.values())


def test_a_sources_codes_come_before_the_homes_and_those_before_the_defaults(column):
    options = {"repair_kinds": {"1": "overhaul", "2": "maintenance"}}
    codes = {"repair_kind": {"2": "current_1"}}
    read = column("repairs", "repair_kind", ["1", "2", "3", "2 Свой"], options, codes=codes)
    assert read["repair_kind"] == ["overhaul", "current_1", "current_1", "current_1"]


@pytest.mark.parametrize("cell", ["7", "2 Окраска", "1.2"])
def test_an_unknown_kind_is_rejected_with_its_mend(column, cell):
    reason = column("repairs", "repair_kind", [cell]).reasons[2]
    assert f'"{cell}"' in reason
    assert "[repair_kinds]" in reason
