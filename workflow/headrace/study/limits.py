"""How large an input may be. Each limit is far above what a national study needs."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from headrace.study.settings import Settings

MB = 1_000_000

YAML_BYTES = 2 * MB
YAML_DEPTH = 20
YAML_VALUES = 200_000  # an alias counts as all the values that it stands for
EXTENDS_DEPTH = 50

ENTITY_BYTES = 50 * MB
SERIES_BYTES = 500 * MB
WORKBOOK_BYTES = 200 * MB  # unpacked
TITLE_ROWS = 100
COLUMNS = 20_000
ENTITY_ROWS = 500_000
SERIES_ROWS = 5_000_000
CELLS = 100_000_000

YEARS = 200
MAGNITUDE = 1e15
SERIES_VALUES = 500_000_000  # one time series over all scenarios, months and blocks
SCENARIO_VARIABLES = 20_000_000
STUDY_VARIABLES = 2_000_000_000


def scenario_variables(settings: "Settings", assets: int, regions: int, blocks: int) -> int:
    """A rough count, known before any model is built."""
    stages = settings.horizon.years * settings.horizon.stages_per_year
    return stages * blocks * (assets + regions * len(settings.deficit))
