"""Pages and workbooks, drawn from result files alone."""
