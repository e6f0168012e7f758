"""The steps of a run, from files to orders."""
