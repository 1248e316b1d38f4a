"""Order events in Parquet files, which are written once and never changed. docs/storage.md has the layout."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from operator import methodcaller
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from django.core.files.storage import default_storage

from trading.orders import rules
from trading.orders.codes import VOCABULARY
from vorvel.base import exact
from vorvel.base.parallel import in_threads
from vorvel.tabular.times import INSTANT

GROUPS = 16
FORMAT = {b"vorvel.format": b"orders 1"}
CODE = pa.dictionary(pa.int32(), pa.string())
PRICE = pa.decimal64(exact.DIGITS, exact.PRICE_PLACES)
QUANTITY = pa.decimal64(exact.DIGITS, exact.QUANTITY_PLACES)
TYPES = {
    "time": INSTANT,
    "sequence": pa.int64(),
    "line": pa.int64(),
    **dict.fromkeys(("expires_on", "settlement_date"), pa.date32()),
    **dict.fromkeys(("timeout", "all_or_none"), pa.bool_()),
    "valid_seconds": pa.int64(),
    **dict.fromkeys(("member", "isin", *VOCABULARY), CODE),
    **dict.fromkeys(("order_id", "trade_id", "client_code", "decision_code", "execution_code"), pa.string()),
    **dict.fromkeys(("reason", "article", "rfq_id", "response_id", "switch_isin"), pa.string()),
    **dict.fromkeys(("price", "stop_price"), PRICE),
    **dict.fromkeys(("initial_quantity", "remaining_quantity", "displayed_quantity", "traded_quantity"), QUANTITY),
    **dict.fromkeys(("min_quantity", "spread_bp"), QUANTITY),
}

Part = tuple[str, int]  # A file's name in storage, and the revision that brought it.


def group_of(isin: str) -> int:
    return zlib.crc32(isin.encode()) % GROUPS


def write(table: pa.Table, path: Path) -> None:
    with writer(table.schema, path) as file:
        file.write_table(table)


def writer(schema: pa.Schema, path: Path) -> pq.ParquetWriter:
    coded = [name for name in schema.names if TYPES[name] in (CODE, PRICE, QUANTITY) or name == "order_id"]
    return pq.ParquetWriter(
        path,
        schema.with_metadata(FORMAT),
        compression={name: "lz4" if TYPES[name] == pa.string() else "none" for name in schema.names},
        use_dictionary=coded,
        column_encoding={name: "DELTA_BINARY_PACKED" for name in ("time", "sequence", "line") if name in schema.names},
        store_decimal_as_integer=True,
        write_statistics=False,
        write_page_checksum=True,
    )


def read(
    name: str, columns: Sequence[str], only: Mapping[str, str] | None = None, coded: Sequence[str] = ()
) -> pa.Table:
    """Whole files are read several at a time. A page that wants `only` some rows waits for one, so it gets threads.

    `coded` names text columns that are only compared, and so can stay as the file's dictionaries have them.
    """
    with default_storage.open(name) as stored:
        file = pq.ParquetFile(pa.BufferReader(stored.read()), page_checksum_verification=True, read_dictionary=coded)
    table = file.read([name for name in columns if name in file.schema_arrow.names], use_threads=bool(only))
    for column, value in (only or {}).items():
        codes = conform(table, [column])[column]
        wanted = pa.chunked_array(
            [pc.equal(part.dictionary, value).take(part.indices) for part in codes.chunks], "bool"
        )
        filtered = in_threads(methodcaller("filter", wanted), table.columns)
        table = pa.table(list(filtered), table.column_names)
    return conform(table, columns, coded)


def conform(table: pa.Table, columns: Iterable[str], coded: Sequence[str] = ()) -> pa.Table:
    """Exactly these columns, in their usual types. One that the file did not have is empty."""

    def column(name: str) -> Any:
        kind = CODE if name in coded else TYPES[name]
        if name not in table.column_names:
            return _nulls(len(table), kind)
        return table[name].dictionary_encode().cast(CODE) if kind == CODE else table[name].cast(kind)

    return pa.table({name: column(name) for name in columns})


def _nulls(count: int, kind: pa.DataType) -> pa.Array:
    """Unlike Arrow's own, NumPy's zeros take up no memory for as long as nothing is written to them."""
    if kind == CODE:
        return pa.DictionaryArray.from_arrays(_nulls(count, CODE.index_type), pa.array([], pa.string()), safe=False)
    zeros = pa.py_buffer(np.zeros(count + 1, np.int64))
    return pa.Array.from_buffers(kind, count, [zeros] * kind.num_buffers, count)


def lives(
    parts: Sequence[Part],
    open_orders: str | None,
    day: date,
    only: Mapping[str, str] | None = None,
    more: Sequence[str] = (),
    coded: Sequence[str] = (),
) -> rules.Lives:
    """A group's day: the orders that were open before it, then its events. `only` keeps rows with those codes.

    `more` names columns to read beside the usual ones.
    """
    tables, columns = [], [*rules.COLUMNS, *more]
    for name, revision in [*([(open_orders, rules.CARRIED)] if open_orders else []), *parts]:
        table = read(name, columns, only, coded)
        if revision == rules.CARRIED:
            table = table.filter(pc.field("expires_on") >= day)
        tables.append(table.append_column("revision", pa.array(np.full(len(table), revision, np.int32))))
    if not tables:
        tables = [conform(pa.table({}), columns).append_column("revision", pa.array([], pa.int32()))]
    return rules.Lives(pa.concat_tables(tables), day)
