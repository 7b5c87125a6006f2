"""What planners put in and around a table: units, totals, footnotes and columns of their own."""
