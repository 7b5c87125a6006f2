"""The steps of a run, and the doors to them from Python and the command line."""
