"""A study without foresight, through the search for a plan and its policy."""
