import pytest

from warehouse.contracts import UserError

CAUSES = [
    ("ORA-12541: TNS:no listener\n", "error message"),
    ("Msg 208, Level 16, State 1, Line 1\nInvalid object name 'log'.\n", "error message"),
    ('{"status": 401, "message": "Unauthorized"}', "error message"),
    ('{\n "error": "token expired"\n}\n', "no array of records.*token expired"),
    ("<reply><error><code>5</code><text>Access denied</text></error></reply>", "error message"),
    ("<html><title>x</title><body><form>Please sign in</form>", 'no table.*"Please sign in"'),
    ("<html><frameset><frame src='a.files/sheet001.htm'></frameset>", "only the frame"),
    ("-- dump\nINSERT INTO log (car_id, uncoupled_at) VALUES (1, '2024');\n", "an SQL script"),
    ("Dear colleagues,\nthe export follows tomorrow.\nRegards\n", "is not a table"),
    ("car_id    uncoupled_at  fault_code\n56195050  2024-03-01    102\n", "fixed-width"),
    ("A        B          C\n-------- ---------- ---\n56195050 2024-03-01 102\n", "fixed-width"),
    ("car_id^uncoupled_at^fault_code\n1^2024-03-01^102\n", r'separator = "\^"'),
    ("56195050,2024-03-01,102\n60123452,2024-03-05,150\n", "has no header"),
    ("car_id,repair_kind,started_at\n1,depot,2024-03-01\n", "belongs in inbox/repairs"),
    ("car_id,fault_code,owner\n1,102,North\n", "None of them looks like uncoupled_at"),
]


@pytest.mark.parametrize(("content", "cause"), CAUSES)
def test_the_real_cause_is_named_and_no_columns_line_proposed(read, content, cause):
    with pytest.raises(UserError, match=cause) as error:
        read(content, "uncouplings")
    assert "columns =" not in str(error.value)


def test_only_a_header_whose_cells_fit_is_proposed(read):
    with pytest.raises(UserError, match='uncoupled_at = "Kiedy"'):
        read("car_id,fault_code,owner,Kiedy\n1,102,North,01.03.2024\n", "uncouplings")


def test_a_log_is_not_taken_for_a_register_though_it_names_cars(read):
    with pytest.raises(UserError, match="belongs in inbox/uncouplings"):
        read("car_id,uncoupled_at,fault_code\n1,2024-03-01,102\n", "cars")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Dear Ann,\n\nPlease find the log attached, as agreed.\nRegards, Bob\n", "not a table"),
        ("car_id,A1,A2\nuncoupled_at,2024-03-01,2024-03-02\nfault_code,102,107\n", "first column"),
    ],
)
def test_a_letter_or_a_table_on_its_side_is_named_as_such(read, text, cause):
    with pytest.raises(UserError, match=cause):
        read(text, "uncouplings")
