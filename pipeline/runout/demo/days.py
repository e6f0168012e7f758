"""The demo's calendar: four years of history, up to the day that its runout.toml pins."""

import tomllib
from datetime import date, timedelta
from importlib.resources import files

import numpy as np

from runout.arrays import Floats, floats

WRITTEN = files("runout.demo") / "written"
"""The files of the workspace that are copied as they stand."""

AS_OF: date = tomllib.loads((WRITTEN / "runout.toml").read_text(encoding="utf-8"))["as_of"]
FIRST_DAY = AS_OF.replace(year=AS_OF.year - 4)

DAYS = np.arange(np.datetime64(FIRST_DAY), np.datetime64(AS_OF))
MONTH_OF_DAY = (DAYS.astype("datetime64[M]") - np.datetime64(FIRST_DAY, "M")).astype(np.int64)


def day_number(day: date) -> int:
    return (day - FIRST_DAY).days


def day_at(number: int | np.integer) -> date:
    return FIRST_DAY + timedelta(days=int(number))


def working_day(day: date) -> date:
    """The day itself, or the Monday after a weekend."""
    return day + timedelta(days=7 - day.weekday() if day.weekday() > 4 else 0)


def years_from_now(days: np.ndarray) -> Floats:
    return floats((days - np.datetime64(AS_OF)).astype(np.int64) / 365)
