"""What differs between runs, as tables and as the sections of a page."""
