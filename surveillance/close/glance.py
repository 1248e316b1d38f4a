"""A close in a few figures, as far as one user may see it, and the home page's panels."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Count, F, Max, Q

from surveillance.models import Gap, Presence, Ratio
from surveillance.presence.views import PresenceList, PresenceTable
from surveillance.ratios.views import RatioList, RatioTable
from trading.models import DayVersion, TradingDay
from trading.prices.views import PriceList, PriceTable
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.tabular.models import Import
from vorvel.tabular.views import ImportTable
from vorvel.web.tables import Table

SHOWN = 6
# All that its tables show of other records. A home page has up to eight of them, and whole rows slow it.
OF_OTHERS = ("firm__code", *(f"listing__instrument__{name}" for name in ("isin", "name", "currency")))


class Tally:
    """The counts of several closes, which one page shows, in one query for each kind."""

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

    def _counts(self, model: Any, **counts: Count) -> dict[int, dict[str, int]]:
        rows = model.objects.visible_to(self.user).filter(version__in=self.versions).order_by()
        found = {row.pop("version"): row for row in rows.values("version").annotate(all=Count("pk"), **counts)}
        return {version.pk: found.get(version.pk) or dict.fromkeys(["all", *counts], 0) for version in self.versions}


class Glance:
    def __init__(self, version: DayVersion, user: User, tally: Tally | None = None) -> None:
        self.version, self.user, self._tally = version, user, tally or Tally([version], user)
        self.ratios = RatioList.queryset.visible_to(user).filter(version=version)
        self.presences = PresenceList.queryset.visible_to(user).filter(version=version)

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
        return self._table(
            RatioTable, self.ratios.order_by("-exceeded", "-ratio_number", "pk"), "name", "orders", "transactions"
        )

    def lowest_presence(self) -> Table:
        rows = self.presences.exclude(presence_pct=None).order_by("presence_pct", "pk")
        return self._table(PresenceTable, rows, "name", "required_seconds")

    def most_traded(self) -> Table:
        return self._table(
            PriceTable, PriceList.queryset.filter(version=self.version, trades__gt=0).order_by("-trades", "pk")
        )

    def _table(self, table_class: type[Table], rows: Any, *hidden: str) -> Table:
        related = [path for path in OF_OTHERS if hasattr(rows.model, path.partition("__")[0])]
        rows = rows.select_related(None).select_related(*{path.rpartition("__")[0] for path in related})
        rows = rows.only(*(field.name for field in rows.model._meta.concrete_fields), *related)
        first = list(rows.filter(pk__in=rows.values("pk")[:SHOWN]))  # Only those are joined up.
        known = ["date", "segment", *["member"] * (not self.user.can(Can.READ_VENUE))]
        return table_class(first, user=self.user, orderable=False, exclude=[*known, *hidden])


def last_closes(segments: Sequence[str], user: User) -> dict[str, Glance]:
    """In the segments' order, of those that have had one."""
    closed = TradingDay.objects.exclude(current=None).filter(segment__in=segments).order_by()
    latest = [Q(day__segment=name, day__date=day) for name, day in closed.values_list("segment").annotate(Max("date"))]
    versions = DayVersion.objects.filter(Q.create([Q(pk=None), *latest], connector="OR"), day__current=F("pk"))
    found = sorted(versions.select_related("day"), key=lambda version: segments.index(version.day.segment))
    tally = Tally(found, user)
    return {version.day.segment: Glance(version, user, tally) for version in found}


def desk_panel(user: User) -> dict[str, Any]:
    today = clock.today()
    trading_today = VenueCalendars().trading.is_open(today)
    days, glances = TradingDay.objects.select_related("current"), last_closes(Segment.values, user)
    in_use = set(TradingDay.objects.filter(revision__gt=0).order_by().values_list("segment", flat=True).distinct())
    todays = {day.segment: day for day in days.filter(date=today)}
    segments = [
        {
            "label": segment.label,
            "in_use": segment in in_use,
            "today": todays.get(segment, TradingDay(segment=segment, date=today)) if trading_today else None,
            "glance": glances.get(segment),
        }
        for segment in Segment
    ]
    open_days = days.filter(Q(current=None) | Q(pk__in=TradingDay.objects.pending())).order_by("date", "segment")
    waiting = [day for day in open_days if day.is_due]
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
