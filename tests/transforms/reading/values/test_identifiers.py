import pytest

from tests.transforms.reading.exports import STATIONS, with_check_digit

NUMBERS = [with_check_digit(digits) for digits in ("5619505", "6012345", "5234567", "0412345")]


def test_clean_ids_are_never_changed(column):
    ids = [
        "0012",
        "7",
        "12E3",
        "W-001",
        "1.5",
        "12-345678",
        "2019-0005",
        "000000000000000012",
        "007A",
        NUMBERS[3][1:],
        "1234567",
    ]
    assert column("cars", "car_id", ids)["car_id"] == ids


def test_a_fleets_own_seven_digit_ids_gain_no_zero_though_some_pass_the_check(column):
    ids = [str(number) for number in range(1_000_000, 1_000_100)]
    read = column("cars", "car_id", ids)
    assert read["car_id"] == ids
    assert not read.warnings


@pytest.mark.parametrize(
    "cell",
    ["5.6195050E7", "5,6195050E+07", "5.619505E7", "56195050.0", "56195050,00", "56 195 050",
     "'56195050", '=""56195050""', "\xa056195050\u200b"],
)  # fmt: skip
def test_what_a_spreadsheet_did_to_an_id_is_undone(column, cell):
    assert column("cars", "car_id", [cell])["car_id"] == ["56195050"]


@pytest.mark.parametrize("cell", ["5.62E+07", "5,61951E+07", "6E+07", "########", "#REF!"])
def test_an_id_that_lost_digits_is_rejected_and_not_guessed(column, cell):
    assert "spoilt by a spreadsheet" in column("cars", "car_id", [cell]).reasons[2]


def test_a_leading_zero_returns_where_the_check_digits_prove_it(column):
    assert column("cars", "car_id", [str(int(each)) for each in NUMBERS])["car_id"] == NUMBERS
    codes = [str(int(code)) for code in STATIONS]
    assert column("uncouplings", "station_code", codes)["station_code"] == STATIONS


def test_station_codes_without_their_check_digit_stay_five_digits_long(column):
    codes = ["181102", "230008", "780001", "85000", "10407", "23000", "18110"]
    assert column("uncouplings", "station_code", codes)["station_code"] == codes


def test_an_unproven_loss_is_reported_and_a_setting_mends_it(column):
    codes = ["123456", "654321", "12345"]
    read = column("uncouplings", "station_code", codes)
    assert read["station_code"] == codes
    assert read.warned("digits = { station_code = 6 }") == 1
    padded = column("uncouplings", "station_code", codes, digits={"station_code": 6})
    assert padded["station_code"][2] == "012345"


def test_a_failed_check_digit_is_only_a_warning(column):
    mistyped = NUMBERS[0][:-1] + str((int(NUMBERS[0][-1]) + 1) % 10)
    read = column("cars", "car_id", [*NUMBERS, mistyped])
    assert read["car_id"][-1] == mistyped
    assert read.warned("check digit") == 1


def test_a_stations_name_is_parted_from_its_code(column):
    cells = ["010407 КЕМЬ", "Кемь (010407)", "Кемь"]
    assert column("uncouplings", "station_code", cells)["station_code"] == [
        "010407",
        "010407",
        "Кемь",
    ]


def test_na_is_a_car_but_no_station(column):
    assert column("cars", "car_id", ["007", "A-1", "NA"])["car_id"] == ["007", "A-1", "NA"]
    assert column("uncouplings", "station_code", ["A-1", "NA"])["station_code"] == ["A-1", None]


# Doubling every other digit of 31804950123 gives a sum of 42, so its check digit is 8.
SPELLINGS = {
    "56195050": ["561 95050", "5619 5050", "№56195050", "№ 561 950 50", "5619-5050", "5619505-0",
                 "561.950.50", "000056195050", "000000000056195050", "No. 56195050"],
    "318049501238": ["31 80 4950 123-8", "31 80 495 0 123–8", "3180-4950-123-8", "31804950123-8",
                     "31 RIV 80 D-DB 4950 123-8", "000000318049501238"],
    NUMBERS[3]: ["0412 3452"[:-1] + NUMBERS[3][-1], NUMBERS[3].zfill(18)],
    "56195051": ["5619 5051", "0056195051"],
}  # fmt: skip


@pytest.mark.parametrize("number", SPELLINGS)
def test_a_car_number_is_one_however_it_is_spelt(column, number):
    assert set(column("cars", "car_id", SPELLINGS[number])["car_id"]) == {number}


@pytest.mark.parametrize(
    ("header", "settings"),
    [
        ("Reporting Mark,Car Number", {}),
        ("Initial,Number", {}),
        ("Owner,car_id", {"columns": {"reporting_mark": "Owner"}}),
    ],
)
def test_two_owners_cars_with_one_number_are_two_cars(read, header, settings):
    cars = read(f"{header},built_on\nTTX,001234,2000\ngatx,1234,2001\n,77,2002\n", **settings)
    assert cars["car_id"] == ["TTX 1234", "GATX 1234", "77"]
    assert not cars.warnings


def test_a_column_that_only_sounds_like_a_mark_joins_nothing(read):
    assert read("Mark,car_id,built_on\nsound,12,2000\n")["car_id"] == ["12"]
    text = "reporting mark,car_id,built_on\nTTX,12,2000\n"
    assert read(text, columns={"reporting_mark": ""})["car_id"] == ["12"]


def test_a_car_described_twice_is_named_unless_both_agree(read, small_blocks):
    rows = "car_id,built_on,model,row\nK1,1975,HOPPER,1\n" + "K2,1990,HOPPER,2\n" * 5
    assert read(rows + "K1,2008,TANK,3\n").warned("two different descriptions of K1,") == 1
    assert not read(rows + "K1,1975,HOPPER,3\n").warnings
    assert read("owner,car_id,built_on\nTTX,12,2000\nGATX,12,2000\n").warned("descriptions of 12")
