"""Time series in any layout, made wide, and keyed by month or by hour."""
