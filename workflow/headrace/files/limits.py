"""How large an input may be. Each limit is far above what a national study needs."""

MB = 1_000_000

YAML_BYTES = 2 * MB
YAML_DEPTH = 20
YAML_VALUES = 200_000  # an alias counts as all the values that it stands for
EXTENDS_DEPTH = 50

ENTITY_BYTES = 50 * MB
SERIES_BYTES = 500 * MB
WORKBOOK_BYTES = 200 * MB  # unpacked
ODS_CELLS = 10_000_000  # in a sheet, from its first cell to its last filled one
TITLE_ROWS = 100
COLUMNS = 20_000
ENTITY_ROWS = 500_000
SERIES_ROWS = 5_000_000
CELLS = 100_000_000

MAGNITUDE = 1e15
