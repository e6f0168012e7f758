"""Published plans for the desk to read."""

import shutil
from contextlib import ExitStack
from datetime import date

import pytest

import toy
from desk_support import FILES, SETTINGS
from runout.cli import main
from runout.stages.order_of_work import STAGES
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import write_files

# Orders that are not plain ones, a network, and Acme's last buys, which count on a broker.
SPECIAL_ITEMS = """\
item,site,end_date,last_order_date,procurement,supplied_by,blocked,min_service_level,on_hand,annual_demand,\
supplier,unit_cost,lead_time_days,distribution,broker_price
held,,2029-01-01,2026-01-20,,,,,0,,,,,,
cut,,2029-01-01,2026-01-20,,,,,0,,,,,,
stopped,,2029-01-01,,,,yes,,0,,,,,,
plain,,,,,,,0.99,0,,,,,,
made,Hub,,,make,,,,20,,,,,,
made,Shop,,,make,Hub,,,0,,,,,,
tree,Hub,,,,,,,9,60,,,,,
tree,Region,,,,Hub,,,4,0,,,,,
tree,Shop,,,,Region,,,3,120,,,,,
tree,Yard,,,,Hub,,,1,24,,,,,
now,,2031-01-01,2026-01-20,,,,,0,60,Acme,100,0,poisson,400
closed,,2031-01-01,2025-01-01,,,,,300,60,Acme,100,0,poisson,400
later,,2031-01-01,2027-01-01,,,,,0,60,Acme,100,0,poisson,400
"""


@pytest.fixture(scope="session")
def publish():
    """`publish(root, settings, **files)` writes the files and publishes their plan, without Dagster."""

    def published(root, settings="", files=None, as_of="2026-01-01", stages=STAGES, **named_files):
        write_files(root, {**(files or {}), **named_files})
        (root / "runout.toml").write_text(f"as_of = {as_of}\n{settings}")
        toy.publish(Workspace.at(root), stages=stages)
        return root

    return published


@pytest.fixture(scope="session")
def special_cases(made_once, publish):
    """The plan of SPECIAL_ITEMS, to be read only."""
    settings = '[defaults]\nunit_cost = 10\nlead_time_days = 30\nannual_demand = 120\nblocked = "no"'
    overrides = "item,field,value\nheld,order_quantity,0\ncut,order_quantity,50\n"
    return made_once("special_cases", lambda root: publish(root, settings, items=SPECIAL_ITEMS, overrides=overrides))


@pytest.fixture(scope="module")
def plant(made_once, tmp_path_factory):
    """The module's own copy of desk_support's plant, planned with a date and two settings that runout.toml lacks."""

    def make(root):
        write_files(root, FILES)
        (root / "runout.toml").write_text(SETTINGS)
        assignments = ["horizon_months=6", "defaults.order_cost=49"]
        toy.publish(Workspace.at(root), as_of=date(2026, 1, 1), assignments=assignments, stages=STAGES)

    return shutil.copytree(made_once("desk_plant", make), tmp_path_factory.mktemp("desk") / "plant", symlinks=True)


@pytest.fixture
def opened():
    """`opened(root)` is its release, until the test ends."""
    with ExitStack() as stack:
        yield lambda root: stack.enter_context(open_release(Workspace.at(root)))


@pytest.fixture
def say(capsys):
    """`say(*words, status=0)` runs a command, and gives all that it printed with every run of spaces as one."""

    def said(*words, status=0):
        capsys.readouterr()
        assert main([str(word) for word in words]) == status
        return " ".join("".join(capsys.readouterr()).split())

    return said
