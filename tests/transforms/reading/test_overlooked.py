import pytest

REPAIRS = "car_id,repair_kind,started_at,{}\n1,depot,2020-01-01,2020-01-05\n"


@pytest.mark.parametrize("header", ["returned_at", "Дата возврата", "relesed_at"])
def test_a_date_that_could_be_the_release_is_named_until_the_settings_decide(read, header):
    text = REPAIRS.format(header)
    assert read(text, "repairs").warned(f'released_at = "{header}"') == 1
    assert not read(text, "repairs", columns={"released_at": ""}).warnings
    assert not read(text, "repairs", columns={"released_at": header}).warnings


def test_a_misspelt_column_of_the_register_is_named_and_its_other_columns_are_not(read):
    cars = read("car_id,built_on,modell,owner,tare\n1,2000,A,B,23\n")
    assert len(cars.warnings) == cars.warned('model = "modell"') == 1


def test_other_dates_are_no_concern_where_the_release_is_read(read):
    assert not read(REPAIRS.format("released_at,updated_at")[:-1] + ",\n", "repairs").warnings


def test_a_fourth_fault_code_is_not_lost_in_silence(read):
    text = "car_id,uncoupled_at,NEIS1,NEIS2,NEIS3,NEIS4\n1,2020-01-01,102,107,205,150\n"
    assert read(text, "uncouplings").warned('"NEIS4" was not read') == 1


@pytest.mark.parametrize(("last", "warned"), [("15", 1), ("150", 0), ("15\n", 0)])
def test_a_file_cut_within_its_last_cell_is_doubted(read, last, warned):
    text = "car_id,uncoupled_at,fault_code\n" + "1,2020-01-01,102\n" * 5 + f"2,2020-01-02,{last}"
    assert read(text, "uncouplings").warned("cut short") == warned


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Дата планованого рем.", "next_planned_repair_on"),
        ("Дата окончания срока службы", "planned_retirement_on"),
        ("Дата посл. деповского", "last_depot_repair_on"),
        ("Дата выбытия", "retired_on"),
        ("purchase date", None),
    ],
)
def test_a_registers_date_is_offered_as_what_its_header_says(read, header, column):
    cars = read(f"car_id;built_on;{header}\n1;2005;01.06.2025\n")
    assert len(cars.warnings) == cars.warned(f"no column for {column}.") == bool(column)
