"""A study's files, read against the schema."""
