import random

import pytest

HEADER = "car_id,built_on,builder\n"


@pytest.fixture(params=[16, 1 << 20])
def any_blocks(request, monkeypatch):
    monkeypatch.setattr("transforms.reading.files.text.BLOCK_BYTES", request.param)


def test_lines_stay_true_after_a_cell_that_spans_several(read, any_blocks):
    cars = read(HEADER + '1,2000,"North\n\nworks"\n\n,2001,"a\nb"\n3,2002,x\n')
    assert cars.records.select("line", "builder").rows() == [(2, "North works"), (8, "x")]
    assert cars.rejected.rows() == [(6, "car_id is missing", ',2001,"a\nb"')]


def test_stray_quotes_cost_at_most_their_own_line(read, any_blocks):
    rows = [
        '1,2000,"North',
        '2,2000,5" pipe',
        '3,2000,"VRK" Ltd',
        '4,2000, "a, b" ',
        '5,2000,Co "X"',
    ]
    cars = read(HEADER + "\n".join([rows[0], *rows[2:], rows[1]]) + "\n")
    assert cars["builder"] == ['"VRK" Ltd', "a, b", 'Co "X"', '5" pipe']
    assert cars.rejected.rows() == [(2, "has a quotation mark that is never closed", rows[0])]


def test_two_stray_quotes_do_not_swallow_the_records_between_them(read):
    cars = read(HEADER + '1,2000,"North\n2,2000,x\n3,2000,pipe 5"\n')
    assert cars["car_id"] == ["2", "3"]
    assert list(cars.reasons) == [2]


def test_empty_quoted_cells_beside_quoted_separators(read):
    cars = read('car_id,model,built_on,builder\n1,"",2000,"a, b"\n2,a""b,2000,"c, ""d"""\n')
    assert cars.records.select("model", "builder").rows() == [(None, "a, b"), ('a""b', 'c, "d"')]
    assert not cars.warnings


def test_a_long_row_is_rejected_even_where_a_short_one_evens_the_count(read):
    cars = read(HEADER + "1,2000,Smith, Jones\n2,2000\n3,2000,x\n")
    assert cars["car_id"] == ["2", "3"]
    assert "more cells" in cars.reasons[2]
    assert cars.warned("fewer cells") == 1


def test_separators_at_the_ends_of_lines_are_harmless(read):
    assert read(HEADER + "1,2000,x,,\n")["builder"] == ["x"]
    assert not read("car_id,built_on,\n1,2000\n").warnings


def test_a_last_line_cut_short_is_rejected(read):
    assert read(HEADER + "1,2000,x\n2,2000").reasons == {3: "is cut short by the end of the file"}


def test_a_stated_separator(read):
    assert read("car_id^built_on\n1^2000\n", separator="^")["car_id"] == ["1"]


@pytest.mark.parametrize("seed", range(12))
def test_every_line_of_a_mangled_file_is_accounted_for_once(read, monkeypatch, seed):
    dice = random.Random(seed)
    pieces = ["1", "2000", ",", ",", '"', '""', " ", "x", "\n", "\n7,2001,y\n", "\r\n"]
    text = HEADER + "".join(dice.choices(pieces, k=200)) + "\n"
    whole = read(text)
    lines = text.replace("\r\n", "\n").split("\n")
    written = [*whole.rejected["record"]]
    for chunk in whole.chunks:
        written += chunk.as_written(chunk.records["line"]).to_list()
    for line, record in zip([*whole.rejected["line"], *whole["line"]], written, strict=True):
        assert record.split("\n") == lines[line - 1 : line + record.count("\n")]
    monkeypatch.setattr("transforms.reading.files.text.BLOCK_BYTES", 150)
    pieced = read(text)
    assert pieced.records.equals(whole.records)
    assert pieced.rejected.equals(whole.rejected)
