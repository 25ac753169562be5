import pytest

from warehouse.contracts import UserError


def test_numbers_that_show_their_own_marks(column):
    cells = [
        "1234,5",
        "1 234,5",
        "1\xa0234.5",
        "1,234.5",
        "1.234,5",
        "1'234.5",
        "1.2345e3",
        "1234,50 руб.",
    ]
    assert column("repairs", "cost", cells)["cost"] == [1234.5] * len(cells)


def test_an_odometer_counts_thousands(column):
    cells = ["110.000 км", "110,000", "110 000 km"]
    assert column("uncouplings", "odometer_km", cells)["odometer_km"] == [110_000] * 3


@pytest.mark.parametrize(("telling", "value"), [("2,5", 1234), ("2.5", 1.234), ("1.000.000", 1234)])
def test_the_whole_column_decides_an_ambiguous_number(column, small_blocks, telling, value):
    assert column("repairs", "cost", ["1.234"] * 6 + [telling])["cost"][0] == value


def test_a_file_that_cannot_decide_asks(column):
    with pytest.raises(UserError, match=r'(?s)"1,234".*decimal_mark'):
        column("repairs", "cost", ["1,234", "500"])
    assert column("repairs", "cost", ["1,234"], decimal_mark=",")["cost"] == [1.234]
    assert column("repairs", "cost", ["1,234"], decimal_mark=".")["cost"] == [1234]


def test_three_decimals_in_plain_csv_are_decimals(read):
    links = read("from_station_code,to_station_code,length_km\nA,B,12.345\n", "links")
    assert links["length_km"] == [12.345]


def test_coordinates_are_never_thousands(read):
    assert read("station_code;lat;lon\n1;55,751;-37.618\n", "stations").records.row(0)[2:4] == (
        55.751,
        -37.618,
    )


@pytest.mark.parametrize(
    "cell", ["12 тыс. км", "12 mi", "1,2,3", "1 2", "inf", "1e999", "#DIV/0!", "."]
)
def test_what_is_no_number_is_reported_and_costs_only_its_cell(column, cell):
    read = column("uncouplings", "odometer_km", [cell])
    assert read["odometer_km"] == [None]
    assert read.warned("odometer_km is not a number") == 1
