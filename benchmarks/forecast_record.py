"""What three years of history.forecasts cost a night's run, and the scorecard: python forecast_record.py [PARTS]."""

import sys
import time
from contextlib import closing
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from runout.desk.scorecard import score
from runout.stages.publish.forecasts import PARTS, ROWS, keep_forecasts
from runout.warehouse import history, sql, writing
from runout.warehouse.connection import connect

AS_OF = date(2026, 1, 5)
# Weekly parts, from steady to rare, with the columns that keeping and scoring read.
PLAN = """
create schema clean; create schema staging; create schema plan;
create table clean.items as
select printf('P%07d', n) as item, '' as site, null::varchar as replaced_by, 'Part' as description,
    'F' || n % 50 as family, 10.0::double as unit_cost, 1.0::double as step, exp(n % 7 - 3) as rate
from range({parts}) as parts(n);
create table plan.policies as select item, site, 'A' as abc, 'X' as xyz from clean.items;
create table clean.history as select date '2023-01-09' as first_period, date '2025-12-29' as last_period;
create table clean.corrections (item varchar, site varchar, period_start date);
create view weeks as select date '2026-01-12' - 7 * n::int as period_start from range(158) as weeks(n);
create table clean.usage as
from (
    select item, site, period_start, floor(2 * rate * random() + random()) as demand, 0::double as net_losses,
        false as missing
    from clean.items, weeks where period_start < date '2026-01-05'
) where demand > 0 order by item, period_start;
create view forecasts as
select item, site, period_start, 'history' as source, round(rate * (0.5 + random()), 4) as mean,
    round(sqrt(rate) * (0.5 + random()), 4) as sd, ceil(2 * rate) as quantile_90, null::double as statistical
from clean.items, weeks;
create table staging.next_periods as from forecasts where period_start >= date '2026-01-05';
create table staging.last_year as select item, site, rate as naive from clean.items;
"""
RECORD = """
insert into history.forecast_rows by name
select * exclude (item, site), 'week' as period, period_start as made_on, round(mean * (0.5 + random()), 4) as naive,
    floor(2 * mean * random() + random()) as used
from forecasts join history.forecast_parts using (item, site)
where period_start < date '2026-01-05' order by period_start, part
"""


def main(parts: int) -> None:
    with TemporaryDirectory() as folder:
        old, new = Path(folder, "old.duckdb"), Path(folder, "new.duckdb")
        with closing(connect(old)) as db:
            db.execute(PLAN.format(parts=parts))
        new.write_bytes(old.read_bytes())
        with closing(connect(old)) as db:
            writing.create(db, PARTS)
            writing.create(db, ROWS)
            sql.execute(db, "publish/new_forecast_parts", f"insert into {PARTS.name} by name")
            db.execute(RECORD)
        with closing(connect(new)) as db:
            size, start = new.stat().st_size, time.process_time()
            with history.attached(db, old) as tables:
                keep_forecasts(db, tables, AS_OF, "week")
            db.execute("checkpoint")
            kept = time.process_time()
            score(SimpleNamespace(db=db, as_of=AS_OF, stored_settings='{"period": "week", "currency": ""}'))
            print(f"{parts:,} parts: {(new.stat().st_size - size) / 1e6:,.0f} MB, kept in {kept - start:.1f} s of CPU")
            print(f"and scored in {time.process_time() - kept:.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40_000)
