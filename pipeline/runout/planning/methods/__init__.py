"""Every `method` that an item can name, and the choice that `auto` makes."""

import numpy as np

from runout.planning.methods import end_of_run, silver
from runout.planning.parts import Parts

METHODS = {method.name: method for method in (end_of_run.METHOD, silver.METHOD)}


def chosen_methods(parts: Parts) -> np.ndarray:
    asked = parts.items["method"].to_numpy(dtype=object)
    return np.where(asked == "auto", np.where(parts.is_last_chance, "end_of_run", "silver"), asked)
