"""The order log. A first pass checks it block by block and deals it into groups; a second checks each group whole."""

from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from trading.days import importer as common
from trading.models import OrderPart, TradingDay
from trading.orders import arrays, layout, overlap, spill, store
from trading.orders.codes import among
from trading.orders.screening import Notes, Screen
from vorvel.base import clock, storage
from vorvel.base.errors import Overtaken
from vorvel.base.parallel import in_threads
from vorvel.tabular import export, limits
from vorvel.tabular.findings import Problem
from vorvel.tabular.layout import Column
from vorvel.tabular.reader import Reader

SIDES = layout.SIDES
MID_LIFE = _("An order that starts mid-life")
ENTERED_TWICE = _("An order that is entered twice")
LOOKED_AT = [*overlap.ORDER, "event", "sequence", "validity", "line"]  # Enough for a group with nothing to drop.


@dataclass
class Piece:
    """One group of one day."""

    day: date
    group: int
    dealt: list[Path]
    stored: list[str] = field(default_factory=list)
    open_orders: str | None = None
    rows: int = 0
    known: int = 0
    identical: bool = False
    path: Path | None = None
    file: str = ""


class OrderImporter(common.DayImporter):
    title = _("Order log")

    def columns(self) -> list[Column]:
        return layout.order_columns(self.member, self.isin)

    def prepare(self, reader: Reader) -> None:
        reader.most_rows = limits.ORDER_ROWS
        dealt = self._deal(reader)
        self.days = self.settle_days({day for day, _group in dealt})
        self.pieces = [Piece(day, group, files) for (day, group), files in sorted(dealt.items())]
        self.before = {day: self._stored(day) for day in self.days}
        self.unclosed_before = {}
        for day in self.days:
            earlier = TradingDay.objects.filter(segment=self.segment, date__lt=day, revision__gt=0)
            previous = earlier.select_related("current").first()
            self.unclosed_before[day] = day != self.days[0] or bool(previous and not previous.current)
            for piece in (piece for piece in self.pieces if piece.day == day):
                piece.stored = [file for group, file in self.before[day] if group == piece.group]
                piece.open_orders = (
                    previous.current.orders_out.get(str(piece.group)) if previous and previous.current else None
                )
        for done, notes in enumerate(in_threads(self._write, self.pieces), 1):
            notes.hand_to(self.findings)
            self.record.advance(0.8 + 0.2 * done / len(self.pieces))

    def _stored(self, day: date) -> list[tuple[int, str]]:
        parts = OrderPart.objects.live().filter(day__segment=self.segment, day__date=day)
        return list(parts.values_list("group", "file"))

    def _deal(self, reader: Reader) -> dict[tuple[date, int], list[Path]]:
        """Write the good rows to disk, and return each day's and group's files."""
        self.groups = np.array([store.group_of(isin) for isin in self.listings], np.uint8)
        self.screen = cache(lambda day: Screen(self, day))
        with closing(spill.Spill(self.scratch)) as dealt:
            for batches, notes in reader.tables(self.findings, self._screen):
                notes.hand_to(self.findings)
                for key, batch in batches:
                    dealt.add(key, batch)
                self.record.advance(0.8 * reader.source.share_read)
        return dealt.files

    def _screen(self, block: pa.Table) -> tuple[list[tuple[tuple[date, int], pa.RecordBatch]], Notes]:
        notes, batches = Notes(), []
        for day, table in _by_day(block):
            if fault := self.fault_of(day):
                notes.refuse(table, np.arange(len(table)), "time", fault)
                continue
            instruments = table["isin"].combine_chunks().indices.to_numpy()
            self.screen(day).check(table, instruments, notes)
            groups = self.groups[instruments]
            (ordered,) = table.take(np.argsort(groups, kind="stable")).combine_chunks().to_batches()
            sizes = np.bincount(groups)
            for group, (end, size) in enumerate(zip(np.cumsum(sizes), sizes, strict=True)):
                batches += [((day, group), ordered.slice(end - size, size))] if size else []
        return batches, notes

    def _write(self, piece: Piece) -> Notes:
        notes, table = Notes(), spill.read(piece.dealt, LOOKED_AT, ["order_id"])
        if len(piece.dealt) == 1 and not (piece.stored or overlap.may_repeat(table)):
            piece.rows, piece.path = len(table), piece.dealt[0]
            self._note_odd_starts(piece, [], table, notes)
            return notes
        table = spill.read(piece.dealt)
        if (repeats := overlap.repeats(table)).any():
            notes.warn(table, np.flatnonzero(repeats), "order_id", _("A repeated row, stored once"))
            table = table.filter(~repeats)
        earlier = [store.read(name, overlap.FACTS) for name in piece.stored]
        if earlier:
            stored = pa.concat_tables(earlier)
            if self.options.replace:
                piece.identical, earlier = overlap.are_same(stored, table), []
            else:
                found = overlap.compare(stored, table)
                for line, column, given, held in found.clashes:
                    cause = format_lazy(common.CLASH, stored=f"“{export.text_of(held)}”")
                    notes.problems.append(Problem(line, column, export.text_of(given), cause))
                piece.known, table = int(found.known.sum()), table.filter(~found.known)
        piece.rows = len(table)
        if len(table):
            self._note_odd_starts(piece, earlier, table, notes)
            piece.path = self.scratch / f"{piece.day}-{piece.group}.parquet"
            store.write(table, piece.path)
        return notes

    def _note_odd_starts(self, piece: Piece, earlier: list[pa.Table], table: pa.Table, notes: Notes) -> None:
        mid_life, again = overlap.odd_starts(earlier, table)
        notes.warn(table, again, "order_id", ENTERED_TWICE)
        dated = self.segment.edition(piece.day).orders.dated_validities
        if dated and self.unclosed_before[piece.day]:  # Only that day's close can tell which orders it left open.
            mid_life = mid_life[~among(arrays.codes(table, "validity")[mid_life], "validity", *dated.value)]
            isins = table["isin"].take(mid_life).to_pylist() if self.offers else []
            mid_life = np.delete(mid_life, [n for n, isin in enumerate(isins) if self.is_being_placed(isin, piece.day)])
        if piece.open_orders and len(mid_life):
            carried = store.read(piece.open_orders, [*overlap.ORDER, "event"])
            mid_life = mid_life[overlap.odd_starts([carried], table.take(mid_life))[0]]
        notes.warn(table, mid_life, "order_id", MID_LIFE)

    def keep_files(self) -> None:
        def keep(piece: Piece) -> None:
            if piece.path and not self._is_identical(piece.day):
                piece.file = storage.keep(piece.path, f"orders/{self.segment}/{piece.day}", suffix=".parquet")

        list(in_threads(keep, self.pieces))

    def _is_identical(self, day: date) -> bool:
        pieces = [piece for piece in self.pieces if piece.day == day]
        same_groups = {piece.group for piece in pieces} == {group for group, _file in self.before[day]}
        return same_groups and all(piece.identical for piece in pieces)

    def apply(self) -> None:
        for day in map(self.locked_day, self.days):
            if self._stored(day.date) != self.before[day.date]:
                raise Overtaken
            pieces = [piece for piece in self.pieces if piece.day == day.date]
            rows, known = sum(piece.rows for piece in pieces), sum(piece.known for piece in pieces)
            if day.orders_at and (self._is_identical(day.date) or not (rows or self.options.replace)):
                self.counts["unchanged"] += rows + known
                continue
            self.counts.update(added=rows, unchanged=known)
            revision = self.deliver(day, rows + known)
            if self.options.replace:
                old = OrderPart.objects.live().filter(day=day)
                self.counts["superseded"] += sum(part.rows for part in old)
                old.update(superseded_in=revision)
            OrderPart.objects.bulk_create(
                OrderPart(day=day, added_in=revision, group=piece.group, file=piece.file, rows=piece.rows)
                for piece in pieces
                if piece.rows
            )


def _by_day(table: pa.Table) -> list[tuple[date, pa.Table]]:
    if not len(table):
        return []
    first, last = (clock.from_micros(bound.value).date() for bound in pc.min_max(table["time"]).values())
    if first == last:
        return [(first, table)]
    days = table["time"].cast(pa.timestamp("us", clock.MILAN.key)).cast(pa.date32())
    return [(day.as_py(), table.filter(pc.equal(days, day))) for day in days.unique()]
