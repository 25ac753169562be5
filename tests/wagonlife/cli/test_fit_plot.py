import json
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from transforms.lives.life_data.laws import LawRequest, fit_laws
from transforms.lives.life_data.reading import Request, read_life_data
from wagonlife.cli import app
from warehouse.contracts import UserError

LIVES = "time,event,model\n" + "".join(
    f"{age * stretch},{int(age < 90)},{model}\n"
    for model, stretch in (("<b>A</b>", 1), ("Б & В", 3))
    for age in (12, 25, 41, 58, 77, 90, 90)
)


@pytest.fixture
def plot(tmp_path):
    def save(name, *options, text=LIVES):
        (tmp_path / "lives.csv").write_text(text, encoding="utf-8")
        arguments = ["fit", str(tmp_path / "lives.csv"), "--plot", str(tmp_path / name), *options]
        printed = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
        return (tmp_path / name).read_bytes(), printed

    return save


def drawn(svg, attribute, value):
    elements = ElementTree.fromstring(svg).iter()
    return [child for one in elements if value in one.get(attribute, "") for child in one]


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.html", b"<!doctype html>")],
)
def test_the_name_decides_the_kind_and_json_stays_alone(plot, name, start):
    content, printed = plot(name, "--json")
    assert content.startswith(start)
    assert len(json.loads(printed)) == 2


def test_one_group_shows_each_failure_and_each_family(plot):
    svg, _ = plot("a.svg")
    assert len(drawn(svg, "class", "mark-symbol role-mark")) == 10
    assert {label.text for label in drawn(svg, "class", "role-legend-label")} == {
        "Weibull",
        "Gamma",
    }


def test_groups_are_named_as_they_were_written(plot):
    svg, _ = plot("a.svg", "--by", "model", "--family", "weibull")
    labels = [label.text for label in drawn(svg, "class", "role-legend-label")]
    assert labels == ["<b>A</b> (Weibull)", "Б & В (Weibull)"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.jpg", LIVES, r"End the name in \.png, \.svg, \.pdf or \.html"),
        ("absent/a.png", LIVES, "there is no folder"),
        ("a.png", "time,event\n5,0\n", "needs a fit whose status is ok"),
    ],
)
def test_a_plot_that_cannot_be_saved_says_why(plot, name, text, message):
    with pytest.raises(UserError, match=message):
        plot(name, text=text)


def test_parts_inspected_once_are_plotted_at_the_shares_found_failed(tmp_path):
    text = "Start,End,n\n*,3,3\n3,*,37\n*,6,12\n6,*,28\n*,9,22\n9,*,18\n"
    (tmp_path / "a.csv").write_text(text)
    data = read_life_data(tmp_path / "a.csv", Request())
    dots = fit_laws(data, LawRequest(["weibull"])).picture().more_rows
    assert dots["age"].to_list() == [3, 6, 9]
    assert dots["failed_share"].to_list() == pytest.approx([3 / 40, 12 / 40, 22 / 40])


@pytest.mark.parametrize(
    ("options", "printed", "drawn_text"),
    [
        (
            ["--family", "weibull3", "--family", "mixture", "--shape", "2"],
            "mixture: two laws fit no",
            "with a location",
        ),
        (["--kaplan-meier", "--by", "model"], "Log-rank", "Б &amp; В"),
        (["--covariate", "model"], "The baseline is a part with model = <b>A</b>", "model=Б"),
        (["--unit", "model", "--kijima", "2"], "imperfect repair", "Kijima"),
    ],
)
def test_each_analysis_has_its_picture(plot, options, printed, drawn_text):
    svg, text = plot("a.svg", *options)
    assert printed in text
    assert drawn_text in svg.decode()
    assert drawn(svg, "class", "role-mark")
