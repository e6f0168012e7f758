"""Every step of a plan, in order."""

from runout.steps import cleaning, fitting, ordering, reading
from runout.steps.step import Step

STEPS: tuple[Step, ...] = (*reading.STEPS, *cleaning.STEPS, *fitting.STEPS, *ordering.STEPS)
