"""Reads the columns of a Parquet file."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from headrace.errors import InputError
from headrace.files import limits
from headrace.files.findings import shown_path
from headrace.files.grid import Expected, RawColumn, RawTable
from headrace.files.names import BLANKS, tidy
from headrace.files.text_file import check_file


def read_parquet(path: Path, expected: Expected) -> RawTable:
    label = shown_path(path)
    check_file(path, expected.max_bytes)
    try:
        with path.open("rb") as stream, pq.ParquetFile(stream) as file:
            expected.check_size(label, file.metadata.num_rows, file.metadata.num_columns)
            groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
            if sum(group.total_byte_size for group in groups) > 4 * expected.max_bytes:
                raise InputError(
                    f"{label}: unpacked, it is past the limit of {4 * expected.max_bytes // limits.MB} MB. "
                    "Remove what the study does not use."
                )
            table = file.read(use_threads=False)
        columns = [
            _column("" if is_index else tidy(name), values.combine_chunks(), label)
            for name, values in zip(table.column_names, table.columns, strict=True)
            # The unnamed index that pandas adds matters only if it holds dates.
            if not (is_index := name.startswith("__index_level_")) or pa.types.is_temporal(values.type)
        ]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{label}: cannot be read as Parquet ({error}). Write the file again.") from None
    return RawTable(
        label, columns, np.arange(1, table.num_rows + 1), has_metadata=bool(table.schema.metadata)
    )


def _column(name: str, values: pa.Array, label: str) -> RawColumn:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values)
    if pa.types.is_float64(values.type) or pa.types.is_integer(values.type):
        return RawColumn(name, values)
    if pa.types.is_nested(values.type):
        raise InputError(f"{label}, column {name}: holds {values.type}. Store plain text or numbers.")
    # By way of text, a 32-bit 0.1 becomes 0.1 and not 0.10000000149.
    text = pc.utf8_trim(values.cast(pa.large_string()).fill_null(""), BLANKS)
    is_number = pa.types.is_floating(values.type) or pa.types.is_decimal(values.type)
    return RawColumn(name, text, np.full(len(text), is_number))
