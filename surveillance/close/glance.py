"""A close in a few figures, as far as one user may see it, and the home page's panels."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Count, F, Max, Q, QuerySet, Window
from django.db.models.functions import RowNumber

from surveillance.models import Gap, Presence, Ratio
from surveillance.presence.views import PresenceList, PresenceTable
from surveillance.ratios.views import RatioList, RatioTable
from trading.models import DayVersion, Price, TradingDay
from trading.prices.views import PriceTable
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.keeping import kept
from vorvel.base.lookups import with_only
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.tabular.models import Import
from vorvel.tabular.views import ImportTable
from vorvel.web.tables import Table

SHOWN = 6
# All that its tables show of other records. A home page has up to eight of them, and whole rows slow it.
OF_OTHERS = ("firm__code", *(f"listing__instrument__{name}" for name in ("isin", "name", "currency")))
CARRIED = ("dormant", "orders_in", "orders_out")


class Tally:
    """What one page shows of several closes, in one query for each kind."""

    def __init__(self, versions: Sequence[DayVersion], user: User) -> None:
        self.versions, self.user = versions, user

    @cached_property
    def ratios(self) -> dict[int, dict[str, int]]:
        return self._counts(Ratio, judged=Count("exceeded"), bad=Count("pk", filter=Q(exceeded=True)))

    @cached_property
    def presences(self) -> dict[int, dict[str, int]]:
        return self._counts(Presence, bad=Count("pk", filter=Q(met=False)))

    @cached_property
    def gaps(self) -> dict[int, dict[str, int]]:
        return self._counts(Gap)

    @cached_property
    def highest_ratios(self) -> list[Ratio]:
        return self._first(Ratio.objects.visible_to(self.user), "-exceeded", "-ratio_number")

    @cached_property
    def lowest_presences(self) -> list[Presence]:
        return self._first(Presence.objects.visible_to(self.user).exclude(presence_pct=None), "presence_pct")

    @cached_property
    def most_traded(self) -> list[Price]:
        return self._first(Price.objects.filter(trades__gt=0), "-trades")

    def _first(self, rows: Any, *keys: str) -> list[Any]:
        """Of each close. Only those are joined up."""
        order = [*keys, "pk"]
        ids = rows.filter(version__in=self.versions).order_by(*order).values("pk")
        place = Window(RowNumber(), partition_by="version", order_by=order)  # Unlike a slice, it sorts every row.
        ids = ids.order_by().alias(place=place).filter(place__lte=SHOWN) if len(self.versions) > 1 else ids[:SHOWN]
        first = rows.model.objects.filter(pk__in=ids).order_by(*order)
        return list(with_only(first, *(path for path in OF_OTHERS if hasattr(rows.model, path.partition("__")[0]))))

    def _counts(self, model: Any, **counts: Count) -> dict[int, dict[str, int]]:
        """A close's figures never change, so the whole venue's are counted once."""

        def work_out() -> dict[int, dict[str, int]]:
            rows = model.objects.visible_to(self.user).filter(version__in=self.versions).order_by()
            found = {row.pop("version"): row for row in rows.values("version").annotate(all=Count("pk"), **counts)}
            return {one.pk: found.get(one.pk) or dict.fromkeys(["all", *counts], 0) for one in self.versions}

        if not self.user.can(Can.READ_VENUE):
            return work_out()
        key = "-".join(["tally", model.__name__, *(one.day.segment for one in self.versions)])
        return kept(key, [(one.pk, one.closed_at) for one in self.versions], work_out)


class Glance:
    def __init__(self, version: DayVersion, user: User, tally: Tally | None = None) -> None:
        self.version, self.user, self._tally = version, user, tally or Tally([version], user)

    @cached_property
    def ratios(self) -> QuerySet[Ratio]:
        return RatioList.queryset.visible_to(self.user).filter(version=self.version)

    @cached_property
    def presences(self) -> QuerySet[Presence]:
        return PresenceList.queryset.visible_to(self.user).filter(version=self.version)

    @property
    def turnover(self) -> list[tuple[str, Decimal]]:
        return [(currency, Decimal(amount)) for currency, amount in self.version.totals["turnover"].items()]

    @cached_property
    def ratio_counts(self) -> dict[str, int]:
        return self._tally.ratios[self.version.pk]

    @cached_property
    def presence_counts(self) -> dict[str, int]:
        return self._tally.presences[self.version.pk]

    @cached_property
    def gaps(self) -> int:
        return self._tally.gaps[self.version.pk]["all"]

    def highest_ratios(self) -> Table:
        return self._table(RatioTable, self._tally.highest_ratios, "name", "orders", "transactions")

    def lowest_presence(self) -> Table:
        return self._table(PresenceTable, self._tally.lowest_presences, "name", "required_seconds")

    def most_traded(self) -> Table:
        return self._table(PriceTable, self._tally.most_traded)

    def _table(self, table_class: type[Table], rows: list[Any], *hidden: str) -> Table:
        first = [row for row in rows if row.version_id == self.version.pk]
        known = ["date", "segment", *["member"] * (not self.user.can(Can.READ_VENUE))]
        return table_class(first, user=self.user, orderable=False, exclude=[*known, *hidden])


def last_closes(segments: Sequence[str], user: User) -> dict[str, Glance]:
    """In the segments' order, of those that have had one."""
    closed = TradingDay.objects.exclude(current=None).filter(segment__in=segments).order_by()
    latest = [Q(day__segment=name, day__date=day) for name, day in closed.values_list("segment").annotate(Max("date"))]
    versions = DayVersion.objects.filter(Q.create([Q(pk=None), *latest], connector="OR"), day__current=F("pk"))
    found = sorted(
        versions.select_related("day").defer(*CARRIED), key=lambda version: segments.index(version.day.segment)
    )
    tally = Tally(found, user)
    return {version.day.segment: Glance(version, user, tally) for version in found}


def desk_panel(user: User) -> dict[str, Any]:
    today = clock.today()
    trading_today = VenueCalendars().trading.is_open(today)
    glances, is_open = last_closes(Segment.values, user), Q(current=None) | Q(pk__in=TradingDay.objects.pending())
    days = TradingDay.objects.select_related("current").annotate(is_open=is_open)
    days = days.filter(Q(is_open=True) | Q(date=today)).order_by("date", "segment")
    in_use = {*glances, *(day.segment for day in days if day.revision)}  # With no close, all its days are open.
    todays = {day.segment: day for day in days if day.date == today}
    segments = [
        {
            "label": segment.label,
            "in_use": segment in in_use,
            "today": todays.get(segment, TradingDay(segment=segment, date=today)) if trading_today else None,
            "glance": glances.get(segment),
        }
        for segment in Segment
    ]
    waiting = [day for day in days if day.is_open and day.is_due]
    return {
        "today": today,
        "segments": segments,
        "waiting": waiting[: 2 * SHOWN],
        "more_waiting": len(waiting) > 2 * SHOWN,
        "imports": ImportTable(list(Import.objects.visible_to(user)[:SHOWN]), user=user, orderable=False),
    }


def firm_panel(user: User) -> dict[str, Any]:
    if user.can(Can.READ_VENUE) or not user.firm:
        return {}
    own = {membership.segment for membership in user.firm.memberships.all()}
    segments = [segment for segment in Segment if own & set(segment.memberships)]
    return {"glances": list(last_closes(segments, user).values())}
