"""What a running desk holds: the newest release, whoever published it, and any replan of its own."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Lock

from runout.desk import buying
from runout.desk.live.replanning import Replanning
from runout.desk.live.weighing import Scales
from runout.desk.lookup import ItemKey
from runout.desk.report import Pages
from runout.errors import UnusableInput
from runout.warehouse.release import Release, current_path, open_release
from runout.workspace import Workspace

_AN_ORDER_OF_EACH_METHOD = (
    "select distinct on (method) item, site, order_quantity from plan.policies where order_quantity > 0 order by all"
)


class OpenPlan:
    """A release, and what the desk keeps ready for it."""

    def __init__(self, release: Release, path: Path | None) -> None:
        self.release, self.path = release, path
        self.pages = Pages(release)
        self.decision = 0
        """The number of the newest decision that its tables hold."""
        self._scales: Scales | None = None

    def scales(self, key: ItemKey) -> Scales:
        if self._scales is None or self._scales.key != key:
            self._scales = Scales(self.release, key)
        return self._scales


class Desk:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.orders_folder = workspace.root / "orders"
        self.replanning = Replanning(workspace)
        self.trying = Lock()
        """Held by a what-if, which has a connection of its own and so leaves the pages free."""
        self._lock = Lock()
        self._closing = ExitStack()
        self._plan: OpenPlan | None = None

    @contextmanager
    def newest(self) -> Iterator[OpenPlan]:
        """With every decision so far. One thread has it at a time, as it has one connection."""
        with self._lock:
            path = current_path(self.workspace)
            if self._plan is None or self._plan.path != path:
                with ExitStack() as stack:
                    plan = OpenPlan(stack.enter_context(open_release(self.workspace, path)), path)
                    self._closing.close()
                    self._plan, self._closing = plan, stack.pop_all()
            self._plan.decision = buying.refresh(self._plan.release)
            yield self._plan

    def warm_up(self) -> None:
        """Loads the models, so that the first part to be opened does not wait for them."""
        with self.newest() as plan:
            plan.pages.warm_up()
            for item, site, quantity in plan.release.db.execute(_AN_ORDER_OF_EACH_METHOD).fetchall():
                with suppress(UnusableInput):
                    plan.scales(ItemKey(item, site)).weigh(quantity)

    def close(self) -> None:
        self.replanning.close()
        with self._lock:
            self._closing.close()
            self._plan = None
