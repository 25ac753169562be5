"""The manual's commands run. `make wheel-check` follows the tutorial too, word for word."""

import re
import shlex
from pathlib import Path

import polars as pl
from typer.testing import CliRunner

import wagonlife
from tests import tutorial
from wagonlife.cli import app


def in_this_process(language, code, names):
    """Quicker than a reader: a smaller fleet, no Prefect, and one start of Python."""
    if language == "python":
        exec(re.sub(r"cars=\d+, years=\d+", "cars=60, years=2", code), names)
        return ""
    if not code.startswith("wagonlife"):
        return tutorial.in_a_process(language, code)
    words = shlex.split(code)[1:]
    words, file = (words[:-2], words[-1]) if words[-2] == ">" else (words, None)
    done = CliRunner().invoke(
        app, words + ["--direct"] * (words[0] == "run"), catch_exceptions=False
    )
    assert done.exit_code == 0, done.output
    print(done.stdout)
    if file:
        Path(file).write_text(done.stdout, encoding="utf-8")
    return done.stdout


def follow(name):
    page, names = tutorial.PAGE.with_name(name).read_text(encoding="utf-8"), {}
    return tutorial.follow(page, lambda *step: in_this_process(*step, names))


def test_the_tutorial_ends_in_an_order_and_the_better_maker(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = follow("tutorial.md")
    short = wagonlife.read("stock_levels", "fleet").filter(pl.col("shortfall") > 0)
    assert {part["part_code"] for part in tutorial.check_results()} == set(short["part_code"])
    ratio, lower = re.search(r"maker=B +([\d.]+) \(([\d.]+) to", page).groups()
    assert round(float(ratio)) == 3
    assert float(lower) > 1


def test_the_examples_of_fit_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow("fitting.md")
    assert "Kijima's imperfect repair" in capsys.readouterr().out


def test_the_examples_in_python_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow("python.md")
    printed = capsys.readouterr().out
    assert "row_count" in printed
    assert "builder=B" in printed
