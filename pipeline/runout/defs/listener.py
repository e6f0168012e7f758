"""Who hears of a run's progress."""

WAITING = "Waiting for another run to finish"


class Listener:
    """Hears how a run in this process is getting on. This one says nothing."""

    def started(self, doing: str) -> None:
        """A step, or a wait, begins; the one before it is over."""

    def warned(self, message: str) -> None:
        """Something is amiss that audit.problems can't hold, as it came after publishing."""
