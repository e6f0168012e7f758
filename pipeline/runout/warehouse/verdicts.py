"""What a check found."""

from dataclasses import dataclass

from runout.errors import RunoutError


@dataclass(frozen=True)
class Verdict:
    table: str
    check: str
    faults: tuple[str, ...] = ()
    """What is wrong, with the offending keys; empty if the check passed."""


def require_passed(verdicts: list[Verdict]) -> None:
    failed = [f"  {v.table}, check {v.check}: {fault}" for v in verdicts for fault in v.faults]
    if failed:
        raise RunoutError("\n".join(["A check failed, so nothing was published.", *failed]))
