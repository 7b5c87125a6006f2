"""The sections of a study's report, in the order that a reader asks."""
