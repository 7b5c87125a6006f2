"""A study's data by operation stage, and its projects by date."""
