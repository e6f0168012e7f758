"""The papers' experiments, rerun with the product's own models and simulator.

Each study is a module with `run(trial) -> Report`, and `MOST_PARTS`, the size of its sample from a workspace.
"""
