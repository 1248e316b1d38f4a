"""A month of presence, from each day's latest close."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from dateutil.relativedelta import relativedelta
from django.db.models import Min, QuerySet
from django.utils import formats
from django.utils.translation import gettext as _

from listing.models import Listing
from listing.specialists.models import Duty
from membership.models import Firm
from surveillance.models import Presence, Relief
from surveillance.presence import rules
from surveillance.presence.models import PERCENT_PLACES
from trading.models import TradingDay
from vorvel.accounts.models import User
from vorvel.base import clock, exact
from vorvel.base.keeping import kept
from vorvel.base.lookups import any_of
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.papers import cited
from vorvel.notices import paper
from vorvel.rulebook.segments import Segment
from vorvel.web.display import shown

KEY = {"member": "firm__code", "isin": "listing__instrument__isin", "name": "listing__instrument__name", "role": "role"}
CELL = ("pk", "version__day__date", "required_seconds", "compliant_seconds", "presence_pct", "met")


class Cell(NamedTuple):
    pk: int
    day: date
    required: Decimal
    compliant: Decimal
    pct: Decimal | None
    met: bool

    @property
    def whole_pct(self) -> int:
        """Cut, not rounded: a missed day must not show the required figure."""
        return int(100 * self.compliant // self.required)

    @property
    def shade(self) -> str:
        if self.pct is None:
            return "free"
        return ("high" if self.pct >= 80 else "met") if self.met else ("low" if self.pct < 25 else "missed")


@dataclass(frozen=True)
class Row:
    member: str
    isin: str
    name: str
    role: str
    required_pct: Decimal
    cells: dict[date, Cell]

    @property
    def days(self) -> int:
        return len(self.cells)

    @property
    def days_missed(self) -> int:
        return sum(not cell.met for cell in self.cells.values())

    @cached_property
    def required_seconds(self) -> Decimal:
        return sum((cell.required for cell in self.cells.values()), Decimal())

    @cached_property
    def compliant_seconds(self) -> Decimal:
        return sum((cell.compliant for cell in self.cells.values()), Decimal())

    @property
    def presence_pct(self) -> Decimal | None:
        required, compliant = (int(1000 * seconds) for seconds in (self.required_seconds, self.compliant_seconds))
        return exact.divide(100 * compliant, required, PERCENT_PLACES) if required else None

    @property
    def met(self) -> bool:
        """The month's compliant time over its required time, against the daily share."""
        return rules.is_met(self.required_seconds, self.compliant_seconds, self.required_pct)


class Month:
    def __init__(self, user: User, segment: str, first: date, member: str = "") -> None:
        self.segment, self.first, self.last = Segment(segment), first, first + relativedelta(day=31)
        self.rules, trading = self.segment.edition(self.last).presence, VenueCalendars().trading
        days = TradingDay.objects.filter(segment=segment, date__range=(self.first, self.last), current__has_orders=True)
        self._closes = list(days.values_list("date", "current", "current__closed_at"))
        self.measured, self._versions = {row[0] for row in self._closes}, [row[1] for row in self._closes]
        every_day = (first + n * clock.DAY for n in range(self.last.day))
        self.days = [day for day in every_day if trading.is_open(day) or day in self.measured]
        found = Presence.objects.visible_to(user).filter(version__in=self._versions)
        self.found = found.filter(firm__code__iexact=member) if member else found

    @cached_property
    def keys(self) -> QuerySet:
        """Of its rows, in order. Any one day's record can name a row."""
        firsts = kept(f"presence-month-{self.segment}-{self.first}", self._closes, self._first_records)
        named = self.found.filter(any_of("pk", firsts))
        return named.order_by(*KEY.values()).values_list(*KEY.values())

    def _first_records(self) -> list[int]:
        every = Presence.objects.filter(version__in=self._versions).order_by()
        return list(every.values("firm", "listing", "role").annotate(first=Min("pk")).values_list("first", flat=True))

    @property
    def title(self) -> str:
        return formats.date_format(self.first, "F Y")

    @property
    def unmeasured(self) -> list[date]:
        """Past trading days with no close, or no order log in it."""
        return [day for day in self.days if day < clock.today() and day not in self.measured]

    @property
    def is_judged(self) -> bool:
        return bool(self.rules and self.rules.monthly)

    def rows(self, keys: Sequence[Any] | None = None) -> list[Row]:
        """For some of `keys`, or all."""
        named = Listing.objects.filter(instrument__isin__in={key[1] for key in keys or ()}).values_list("pk", flat=True)
        found = self.found if keys is None else self.found.filter(listing__in=list(named))
        rows = {
            key: Row(*key, self.rules.required_pct(key[-1]).value, {})  # type: ignore[call-arg]
            for key in (self.keys if keys is None else keys)
            if self.rules
        }
        for values in found.values_list(*KEY.values(), *CELL):
            if row := rows.get(values[: len(KEY)]):
                cell = Cell(*values[len(KEY) :])
                row.cells[cell.day] = cell
        return list(rows.values())

    def statement(self, firm: Firm) -> bytes:
        """As a PDF. The month must have been narrowed to this firm."""
        rows, heads = (
            self.rows(),
            [_("Instrument"), _("Role"), _("Days"), _("Days missed"), _("Presence (%)"), _("Required (%)")],
        )
        table: list[list[Any]] = [heads + [_("Month")] * self.is_judged]
        missed: list[list[Any]] = [[_("Days missed"), _("Date"), _("Presence (%)")]]
        for row in rows:
            figures = map(shown, (row.days, row.days_missed, row.presence_pct, row.required_pct))
            verdict = [_("Met") if row.met else _("Missed")] * self.is_judged
            table.append([f"{row.name}\n{row.isin}", Duty(row.role).label, *figures, *verdict])
            missed += [
                [f"{row.name} ({row.isin})", shown(day), shown(cell.pct)]
                for day, cell in sorted(row.cells.items())
                if not cell.met
            ]
        reliefs = Relief.objects.filter(firm=firm, segment=self.segment, starts_at__lt=clock.at(self.last + clock.DAY))
        granted = [[_("Reliefs"), "ISIN", _("From"), _("Until")]] + [
            [
                f"{relief} ({relief.case})",
                relief.listing.instrument.isin if relief.listing else _("All"),
                shown(relief.starts_at),
                shown(relief.ends_at),
            ]
            for relief in reliefs.exclude(ends_at__lte=clock.at(self.first)).select_related(
                "case", "listing__instrument"
            )
        ]
        assert self.rules
        first = _(
            "These figures come from each day's latest close, as of %(moment)s. "
            "Presence is the month's compliant time over its required time."
        )
        paragraphs = [
            cited(first % {"moment": shown(clock.now())}, (self.rules.monthly or self.rules.specialist_pct).article),
            self.last >= clock.today() and _("The month is not over yet."),
            self.unmeasured and _("These days have not been measured: %(days)s.") % {"days": shown(self.unmeasured)},
        ]
        tables = [each for each in (table, missed, granted) if len(each) > 1]
        text = paper.Text(_("Presence in %(month)s") % {"month": self.title}, paragraphs, tables=tables)
        reference = f"{firm.code} {self.first:%Y-%m}"
        return paper.render(
            text, reference=reference, segment=self.segment.label, addressee=[firm.name, firm.address], signature=None
        )
