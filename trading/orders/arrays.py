"""From Arrow columns to NumPy integers."""

from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trading.orders.codes import BLANK, VOCABULARY
from vorvel.base import exact


def is_empty(table: pa.Table, name: str) -> bool:
    return name not in table.column_names or table[name].null_count == len(table)


def whole(column: pa.ChunkedArray) -> pa.Array:
    """Unlike `combine_chunks`, it does not copy a column that is in one piece."""
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def integers(table: pa.Table, name: str) -> np.ndarray:
    """Decimals as whole steps, times as microseconds, dates as days since 1970; `BLANK` where empty or absent."""
    if is_empty(table, name):
        return np.full(len(table), BLANK, np.int64)
    column = whole(table[name])
    column = column.view(pa.int32() if column.type.bit_width == 32 else pa.int64())
    return np.asarray((column.fill_null(BLANK) if column.null_count else column).to_numpy(), np.int64)


def codes(table: pa.Table, name: str) -> np.ndarray:
    """A coded column as places in its vocabulary, whatever dictionary the file used."""
    if is_empty(table, name):
        return np.full(len(table), BLANK, np.int8)
    parts = []
    for chunk in table[name].chunks:
        places = [VOCABULARY[name].index(word) for word in chunk.dictionary.to_pylist()]
        indices = chunk.indices.fill_null(BLANK) if chunk.null_count else chunk.indices
        parts.append(np.array([*places, BLANK], np.int8).take(indices.to_numpy()))
    return np.concatenate(parts)


def readable(value: object) -> object:
    return exact.trimmed(value) if isinstance(value, Decimal) else value


def factorise(column: pa.ChunkedArray | np.ndarray) -> tuple[np.ndarray, pa.Array]:
    """A number for each row that is equal where the values are, and the value of each number."""
    array = pa.array(column) if isinstance(column, np.ndarray) else whole(column)
    if pa.types.is_dictionary(array.type) and array.null_count:
        array = array.dictionary_decode()
    elif pa.types.is_decimal(array.type):
        array = array.view(pa.int64())
    coded = pc.dictionary_encode(array, "encode")
    return coded.indices.to_numpy().astype(np.int64), coded.dictionary


def row_keys(columns: Iterable[pa.ChunkedArray | np.ndarray]) -> np.ndarray:
    """A small number for each row that is equal where all the columns are."""
    keys, spread = np.zeros(1, np.int64), 1
    for column in columns:
        numbers, values = factorise(column)
        if spread * len(values) >= 2**62:
            keys, distinct = factorise(keys)
            spread = len(distinct)
        keys, spread = keys * len(values) + numbers, spread * len(values)
    return factorise(keys)[0]


def starts(keys: np.ndarray) -> np.ndarray:
    """Which rows begin a run of equal keys."""
    first = np.ones(len(keys), bool)
    first[1:] = keys[1:] != keys[:-1]
    return first


def latest(marked: np.ndarray) -> np.ndarray:
    """For each row, the place of the last marked row up to it."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def exact_sums(groups: np.ndarray, values: np.ndarray, count: int) -> list[int]:
    """Sums by group that cannot overflow: the two halves of each value are added apart."""
    high, low = np.zeros(count, np.int64), np.zeros(count, np.int64)
    np.add.at(high, groups, values >> 31)
    np.add.at(low, groups, values & (2**31 - 1))
    return [(a << 31) + b for a, b in zip(high.tolist(), low.tolist(), strict=True)]
