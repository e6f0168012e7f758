import re
import tomllib
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runout.errors import UnusableInput
from runout.settings.loading import load_settings, restore_settings, settings_hash
from runout.settings.reference import commented_settings, groups
from runout.settings.toml import toml_value
from runout.workspace import Workspace


def load(root, text, *assignments, as_of=None):
    (root / "runout.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_settings(Workspace(root), as_of, assignments)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('perod = "month"', "line 1: perod is not a setting. Did you mean period?"),
        ("abc_limits = [0.8]", "line 1: abc_limits = [0.8] should have more values."),
        ("abc_limits = [0.7, 0.8, 0.9]", "line 1: abc_limits = [0.7, 0.8, 0.9] should have at most 2 values."),
        (
            '\nperiod = "monthly"',
            "line 2: period = \"monthly\" should be 'week', 'month' or 'quarter'. Did you mean month?",
        ),
        ("keep_runs = 0", "keep_runs = 0 should be greater than or equal to 1."),
        ("keep_runs = true", "keep_runs = true should be a number."),
        ('as_of = "31.01.2026"', "should be a date such as 2026-01-31"),
        ("as_of = 0", "should be a date such as 2026-01-31"),
        ("as_of = 9999-01-01", "should be in 1900 to 2199"),
        ("service_level = 0.9", "It belongs under [defaults]."),
        (
            '[defaults]\nperiod = "week"',
            "line 2: defaults.period is not a setting. It belongs above the first [table].",
        ),
        ("[default]\nmoq = 1", "Did you mean defaults?"),
        ("[defaults]\nservice_levl = 0.9", "Did you mean service_level?"),
        (
            "[defaults]\nmoq = 1\nservice_level = 95",
            "line 3: defaults.service_level = 95 should be above 0 and below 1.",
        ),
        ("[defaults]\nservice_level = nan", "should be above 0 and below 1"),
        ("[defaults]\nunit_cost = inf", "should be a number"),
        ("[defaults]\nmoq = true", "should be a number"),
        ("[defaults]\nmoq = [1]", "should be a number"),
        ('[defaults]\nmethod = "sliver"', "Did you mean silver?"),
        ('[defaults]\nend_date = "soon"', "should be a date"),
        ('[defaults]\nitem = "A"', "defaults.item is not a setting"),
        ("defaults = 3", "defaults = 3 should be a table."),
        ('[schedule]\ncorn = "0 5 * * *"', "schedule.corn is not a setting. Did you mean cron?"),
        ('[schedule]\ncron = "0 25 * * *"', "from 0 to 23, or *, where it has 25"),
        ('[schedule]\ncron = "daily"', "should have five fields"),
        ('[schedule]\ncron = "0 5 30,31 feb *"', "never comes"),
        ('[schedule]\ncron = "0 5 *-5 * *"', "from 1 to 31, or *, where it has *-5"),
        ('[schedule]\ntimezone = "Europe/Berln"', "Did you mean Europe/Berlin?"),
        ('[schedule]\non_failure = "mail me"', "should be a list in square brackets"),
        ('memory_limit = "lots"', 'should be a size such as "8GB"'),
        ("memory_limit = 8", "should be a valid string"),
        ('[files."a.txt"]\nknd = "demand"', 'line 2: files."a.txt".knd is not a setting. Did you mean kind?'),
        ("period = month", "line 1, column 10"),
        (b'currency = "\xa3"', "line 1: this is not UTF-8"),
    ],
)
def test_a_bad_setting_is_named_with_its_remedy(tmp_path, text, expected):
    with pytest.raises(UnusableInput, match=re.escape(expected)):
        load(tmp_path, text)


def test_every_fault_is_reported_at_once(tmp_path):
    with pytest.raises(UnusableInput) as refusal:
        load(tmp_path, "keep_runs = 0\n[defaults]\nmoq = -1", "reveiw=week")
    assert sorted(line.split(":")[0] for line in str(refusal.value).split("\n")) == [
        "--set",
        "runout.toml, line 1",
        "runout.toml, line 3",
    ]


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("period", "expected KEY=VALUE"),
        ("=3", "expected KEY=VALUE"),
        ("period.x=3", "period is not a table"),
        ("defaults.service_level=1", "--set: defaults.service_level = 1 should be above 0 and below 1"),
    ],
)
def test_a_bad_assignment_is_refused(tmp_path, assignment, expected):
    with pytest.raises(UnusableInput, match=re.escape(expected)):
        load(tmp_path, 'period = "month"', assignment)


def test_assignments_go_on_top_of_the_file_and_the_date_on_top_of_both(tmp_path):
    text = "as_of = 2026-01-01\n[defaults]\nmoq = 5\nservice_level = 0.9"
    assignments = ("defaults.service_level=0.99", "period=week", 'files."a.b".kind="stock"', "as_of=2026-02-01")
    loaded = load(tmp_path, text, *assignments, as_of=date(2026, 3, 1))
    assert loaded.defaults == {"moq": 5, "service_level": 0.99}
    assert (loaded.period, loaded.files["a.b"].kind, loaded.as_of) == ("week", "stock", date(2026, 3, 1))


def test_today_is_that_of_the_schedules_time_zone(tmp_path):
    east, west = "Pacific/Kiritimati", "Pacific/Pago_Pago"  # 25 hours apart, so never on the same day
    days = {zone: load(tmp_path, f'[schedule]\ntimezone = "{zone}"').as_of for zone in (east, west)}
    assert days[east] > days[west]
    assert abs((days[east] - datetime.now(ZoneInfo(east)).date()).days) <= 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(tmp_path, encoding):
    assert load(tmp_path, 'currency = "€"\r\n'.encode(encoding)).currency == "€"


def test_stored_settings_come_back_the_same(tmp_path):
    text = '[defaults]\nend_date = 2027-01-01\nsupplier = "2027-01-01"\n[files."x*"]\nkind = "stock"'
    loaded = load(tmp_path, text)
    restored = restore_settings(loaded.model_dump_json())
    assert restored.model_dump() == loaded.model_dump()
    assert restored.defaults == {"end_date": date(2027, 1, 1), "supplier": "2027-01-01"}


def test_only_what_decides_the_plan_makes_settings_differ(tmp_path):
    plain = settings_hash(load(tmp_path, "as_of = 2026-01-01"))
    assert settings_hash(load(tmp_path, 'as_of = 2026-01-02\nkeep_runs = 3\nperiod = "month"')) == plain
    assert settings_hash(load(tmp_path, "[defaults]\nservice_level = 0.99")) != plain


def test_the_commented_file_changes_nothing_even_with_its_defaults_uncommented(tmp_path):
    plain = load(tmp_path, "")
    assert load(tmp_path, commented_settings()).model_dump() == plain.model_dump()
    text = commented_settings()
    for group in groups():
        for entry in group.entries:
            if entry.default and not group.is_repeated:
                before, header, after = text.partition(f"\n{group.header}\n" if group.header else "\n")
                line = f"{entry.name} = {entry.default}\n"
                assert f"\n# {line}" in after
                text = before + header + after.replace(f"\n# {line}", f"\n{line}", 1)
    assert load(tmp_path, text).model_dump(exclude={"defaults"}) == plain.model_dump(exclude={"defaults"})


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False) | st.dates() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=5,
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(VALUES)
def test_a_written_value_reads_back(value):
    assert tomllib.loads(f"v = {toml_value(value)}")["v"] == value


PATHS = [f"{group.header.strip('[]')}.{entry.name}".lstrip(".") for group in groups() for entry in group.entries]


@settings(derandomize=True, deadline=None, max_examples=250)
@given(st.sampled_from(PATHS), VALUES)
def test_any_value_is_taken_or_refused_clearly(path, value):
    try:
        loaded = restore_settings("{}", [f"{path}={toml_value(value)}"])
    except UnusableInput as refusal:
        assert str(refusal).startswith("--set")
    else:
        restored = restore_settings(loaded.model_dump_json())
        assert restored.model_dump_json() == loaded.model_dump_json()
        with_cells = {"files", "sources"}  # a date there is stored as its text, and no file is read by stored settings
        assert restored.model_dump(exclude=with_cells) == loaded.model_dump(exclude=with_cells)
