"""The page, the workbook and the few words of a run with futures."""
