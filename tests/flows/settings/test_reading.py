import re
import tomllib
from datetime import date

import pytest

from flows.home import Home
from flows.settings import Settings, read_settings
from flows.settings.fields import ANY_NAME, settings_fields
from flows.settings.template import settings_template
from transforms.options.history import expand_codes
from warehouse.contracts import UserError


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "wagonlife.toml").write_text(text, encoding=encoding)
    return read_settings(Home(tmp_path))


def test_a_home_with_no_settings_file_has_the_defaults(tmp_path):
    assert read_settings(Home(tmp_path)).horizons_days == (30, 90, 365)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_named_components_replace_the_defaults(tmp_path, encoding):
    text = 'history_starts = 2016-01-01\n[components."букса"]\ncodes = [150, "0119-121", "K7"]\n'
    settings = read(tmp_path, text, encoding)
    assert settings.history_starts == date(2016, 1, 1)
    assert list(settings.components) == ["букса"]
    assert expand_codes(settings.components["букса"].codes) == ["150", "119", "120", "121", "K7"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("horizon_days = [30]", "unknown setting horizon_days. Did you mean horizons_days?"),
        ("[components.a]\ncode = [1]", "unknown setting components.a.code. Did you mean codes?"),
        ("[components.a]\ncodes = [1]\nmax_wait_days = 1", "belongs above the first [table]"),
        ("[components.a]\non_failure = 'renew'", "components.a.codes is missing"),
        ("[components.a]\ncodes = ['9-1']", 'components.a.codes: the range "9-1" must run upward'),
        ("[components.All]\ncodes = [1]", 'components: "All" is reserved'),
        ("clocks = ['hours']", "clocks should be 'days', 'service_days' or 'km', but is 'hours'"),
        ("cohort_by = 'model'", "cohort_by should be a list in square brackets"),
        ("horizons_days = [0]", "horizons_days should be greater than or equal to 1, but is 0"),
        ('[sources.cars]\npath = "C:\\data"', "Put a Windows path in single quotes"),
        ("history_starts = 2016", "history_starts should be a date such as 2016-01-01"),
        ("cohort_by = [", "is not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named_with_its_cause(tmp_path, text, message):
    with pytest.raises(UserError, match=f"wagonlife.toml.*{re.escape(message)}"):
        read(tmp_path, text)


def test_a_legacy_encoding_is_named(tmp_path):
    with pytest.raises(UserError, match="line 2 is not UTF-8"):
        read(tmp_path, "\n# вагоны\n", "cp1251")


def test_every_setting_is_described():
    assert [name for _, name, field in settings_fields(Settings) if not field.description] == []


def test_the_template_sets_nothing_and_shows_the_true_defaults():
    template = settings_template()
    assert tomllib.loads(template) == {}
    uncommented = tomllib.loads("\n".join(re.findall(r"^# (\[.*\]|\w+ = .+)$", template, re.M)))
    fixed = {k: v for k, v in uncommented.items() if not (isinstance(v, dict) and ANY_NAME in v)}
    assert "horizons_days" in fixed
    # Writing one of these tables is what turns its feature on.
    assert fixed.pop("notifications") == {"morning_summary": False}
    assert fixed.pop("postgres") == {"schema_name": "wagonlife"}
    assert Settings.model_validate(fixed) == Settings()
