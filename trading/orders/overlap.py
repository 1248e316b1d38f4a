"""How the rows of an order log relate to each other and to those already stored."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from trading.orders import arrays, store
from trading.orders.codes import BLANK, FILLS, Event, is_event

FACTS = [name for name in store.TYPES if name != "line"]
ORDER = ["isin", "member", "order_id"]


def may_repeat(table: pa.Table) -> bool:
    sequence = arrays.integers(table, "sequence")
    return not (np.diff(sequence) > 0).all() and bool((np.diff(np.sort(sequence[sequence != BLANK])) == 0).any())


def repeats(table: pa.Table) -> np.ndarray:
    """Rows that repeat an earlier one, sequence number and all. Without numbers, two like events are two events."""
    if not may_repeat(table):
        return np.zeros(len(table), bool)
    numbered = arrays.integers(table, "sequence") != BLANK
    return numbered & (_occurrence(arrays.row_keys(table[name] for name in table.column_names if name != "line")) > 0)


def are_same(stored: pa.Table, new: pa.Table) -> bool:
    both = pa.concat_tables([store.conform(stored, FACTS), store.conform(new, FACTS)])
    keys = arrays.row_keys(both[name] for name in FACTS)
    return np.array_equal(keys[: len(stored)], keys[len(stored) :])


@dataclass
class Overlap:
    known: np.ndarray  # Which new rows are stored already.
    clashes: list[tuple[int, str, object, object]]  # A new row's line, the column that differs, and both values.


def compare(stored: pa.Table, new: pa.Table) -> Overlap:
    both, count = pa.concat_tables([store.conform(stored, FACTS), store.conform(new, FACTS)]), len(stored)
    numbered = not both["sequence"].null_count
    facts = [name for name in FACTS if both[name].null_count < len(both) and (numbered or name != "sequence")]
    keys = arrays.row_keys(both[name] for name in facts)
    known = _occurrence(keys[count:]) < np.bincount(keys[:count], minlength=len(both))[keys[count:]]
    if numbered:
        identities = [[both[name] for name in names] for names in (["isin", "sequence", "time"], [*ORDER, "sequence"])]
        identities.append([both[name] for name in facts if name != "sequence"])  # The same event, numbered anew.
    else:
        fills = is_event(arrays.codes(both, "event"), *FILLS)
        left = np.where(fills, arrays.integers(both, "remaining_quantity"), 0)
        identities = [[*(both[name] for name in (*ORDER, "time", "event", "side")), left]]
    # A stored row that the file repeats is accounted for, and cannot be what another row contradicts.
    unmatched = np.flatnonzero(
        _occurrence(keys[:count]) >= np.bincount(keys[count:], minlength=len(both))[keys[:count]]
    )
    rival = np.full(len(new), BLANK)
    for columns in identities if len(unmatched) and not known.all() else ():
        identity = arrays.row_keys(columns)
        holder = np.full(len(both), BLANK)
        holder[identity[unmatched]] = unmatched
        rival = np.where(known | (rival != BLANK), rival, holder[identity[count:]])
    places = np.flatnonzero(rival != BLANK)
    pairs = zip(both.take(places + count).to_pylist(), both.take(rival[places]).to_pylist(), strict=True)
    clashes = []
    for line, (given, held) in zip(new["line"].take(places).to_pylist(), pairs, strict=True):
        name = next(name for name in facts if given[name] != held[name])
        clashes.append((line, name, arrays.readable(given[name]), arrays.readable(held[name])))
    return Overlap(known, clashes)


def odd_starts(earlier: list[pa.Table], new: pa.Table) -> tuple[np.ndarray, np.ndarray]:
    """The new rows at which an order shows up with no entry, and those that enter an order again."""
    both = pa.concat_tables(store.conform(table, [*ORDER, "event"], ORDER) for table in [*earlier, new])
    keys, events, count = (
        arrays.row_keys(both[name] for name in ORDER),
        arrays.codes(both, "event"),
        len(both) - len(new),
    )
    entries = np.flatnonzero(events == Event.NEWO)
    entered = np.bincount(keys[entries], minlength=len(both))[keys]
    unentered = np.flatnonzero((entered == 0) & (events != Event.REMO))
    doubled = entries[entered[entries] > 1]
    mid_life, again = unentered[_occurrence(keys[unentered]) == 0], doubled[_occurrence(keys[doubled]) > 0]
    return mid_life[mid_life >= count] - count, again[again >= count] - count


def _occurrence(keys: np.ndarray) -> np.ndarray:
    """For each row, how many earlier rows have its key."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty(len(keys), np.int64)
    counts[order] = np.arange(len(keys)) - arrays.latest(arrays.starts(keys[order]))
    return counts
