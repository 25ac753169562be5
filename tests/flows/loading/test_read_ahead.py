import pytest

from flows.loading.read_ahead import read_ahead


def test_a_fault_comes_in_its_turn_and_spares_the_other_files():
    def failing():
        yield "half"
        raise ValueError("cut short")

    with read_ahead([iter("ab"), failing(), iter(""), iter("cdefg")]) as files:
        assert list(files[0]) == ["a", "b"]
        assert next(files[1]) == "half"
        with pytest.raises(ValueError, match="cut short"):
            next(files[1])
        assert [list(items) for items in files[2:]] == [[], list("cdefg")]
