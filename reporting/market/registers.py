"""Members, specialists, conditions in force, cancelled trades and published sanctions, for the public."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Prefetch, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.life.models import FIGURE_CHANGES
from listing.models import Appointment, Listing, Suspension
from membership.models import Membership
from membership.standing.models import gravest_measure
from reporting.market.access import PublicList, PublicReport
from sanctions.measures import letters, publication
from sanctions.measures.models import Publicity, Sanction, State, describe
from surveillance.interventions.service import figures_of
from surveillance.presence.terms import quoting_terms
from trading.models import Intervention, Trade
from trading.trades.publicity import deferring_days, public_trades
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.models import Announcement
from vorvel.notices.models import Notice
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import Measure
from vorvel.tabular.export import columns
from vorvel.web import display, filters, reports, tables

OF_SANCTIONS = (letters.notice, letters.correction, publication.full_text)
REMOVED_EARLY_BY = 20  # No automatic removal comes more days than these before an instrument's end.


def url_of(listing: Listing) -> str:
    return reverse("market-instrument", args=[listing.segment, listing.instrument.isin])


def isin_column(path: str = "listing") -> tables.Code:
    def link(record: Any) -> str | None:
        listing = getattr(record, path) if path else record
        if listing and listing.removed_on == listing.trading_start:  # It is in the register for its placement alone.
            return reverse("market-placements")
        return listing and url_of(listing)

    return tables.Code("ISIN", accessor=f"{path}__instrument__isin".lstrip("_"), linkify=link)


def still_listed(listings: QuerySet) -> QuerySet:
    today, calendars = clock.today(), VenueCalendars()
    soon = today + REMOVED_EARLY_BY * clock.DAY
    listings = listings.exclude(removed_on__lte=today)
    ending = listings.filter(Q(instrument__maturity__lte=soon) | Q(instrument__last_exercise__lte=soon))
    return listings.exclude(pk__in=[row.pk for row in ending if (row.removal_day(calendars) or soon) <= today])


class MemberTable(tables.Table):
    name = tables.Name(_("Name"), accessor="firm__name")
    lei = tables.Code("LEI", accessor="firm__lei")
    country = tables.Column(_("Country"), accessor="firm__country")
    segment = tables.Column(_("Segment"))
    roles = tables.Aside(_("Roles"), accessor="get_roles_display", orderable=False)
    admitted_on = tables.Column(_("Since"))
    measure = tables.Status(_("Measure in force"))

    def render_measure(self, value: str) -> str:
        return display.badge(Measure(value).label, "bad")


class MemberFilter(filters.FilterSet):
    q = filters.Words(_("Name or LEI"), "firm__name", "firm__lei")
    segment = filters.segment()


class Members(PublicList):
    queryset = Membership.objects.select_related("firm").order_by("firm__name", "segment", "pk")
    title = _("Members")
    intro = _("The firms that are admitted today. Admissions, measures and departures are among the notices.")
    empty = _("No firm is admitted.")
    table_class = MemberTable
    filterset_class = MemberFilter
    sheet = {
        **{name: f"firm.{name}" for name in ("name", "lei", "country")},
        "segment": "segment",
        "roles": lambda membership: " ".join(membership.roles),
        "admitted_on": "admitted_on",
        "measure": "measure",
    }

    @classmethod
    def rows(cls) -> QuerySet:
        # A sanction shows only once it is published with the firm's name. Any other measure has its notice at once.
        named = Q(case__sanction__publication=Publicity.NAMED, case__sanction__published_on__isnull=False)
        return cls.queryset.on(clock.today()).annotate(measure=gravest_measure(named | Q(case__sanction=None)))


def obligation(row: Appointment) -> dict[str, Any]:
    """Today's, with the rulebook's figures where the appointment has none."""
    if not (rules := Segment(row.listing.segment).edition(clock.today()).presence):
        return {"min_quantity": row.min_quantity, "max_spread_pct": row.max_spread_pct}
    quantity, spread = quoting_terms(row, row.listing, rules, clock.today())
    window = {
        "quotes_from": display.shown(rules.window_from.value),
        "quotes_until": display.shown(rules.window_until.value),
    }
    return {
        "min_quantity": quantity,
        "max_spread_pct": spread,
        "presence_pct": rules.required_pct(row.role).value,
    } | window


class Obliged(tables.Figure):
    def __init__(self, label: Any) -> None:
        super().__init__(label, empty_values=(), orderable=False)

    def render(self, record: Appointment, bound_column: Any) -> Any:  # type: ignore[override]
        return display.shown(obligation(record).get(bound_column.name))


class SpecialistTable(tables.Table):
    isin = isin_column()
    instrument = tables.Name(_("Instrument"), accessor="listing__instrument__name")
    segment = tables.Aside(_("Segment"), accessor="listing__segment")
    firm = tables.Name(_("Firm"), accessor="firm__name")
    role = tables.Column(_("Role"))
    min_quantity = Obliged(_("Minimum quantity"))
    max_spread_pct = Obliged(_("Maximum spread (%)"))
    presence_pct = Obliged(_("Presence (%)"))
    quotes_from = Obliged(_("From"))
    quotes_until = Obliged(_("Until"))

    def render_role(self, value: str, record: Appointment) -> Any:
        return f"{value}, {_('bids only')}" if record.bid_only else value


class SpecialistFilter(filters.FilterSet):
    q = filters.Words(_("Firm or instrument"), "firm__name", "listing__instrument__isin", "listing__instrument__name")
    segment = filters.segment("listing__segment")


def _obliged(name: str) -> Any:
    return lambda row: obligation(row).get(name)


class Specialists(PublicList):
    queryset = Appointment.objects.select_related("firm", "listing__instrument").order_by(
        "listing__instrument__isin", "pk"
    )
    title = _("Specialists")
    intro = _("Who must quote each instrument today, and on what terms.")
    empty = _("No firm is appointed.")
    table_class = SpecialistTable
    filterset_class = SpecialistFilter
    sheet = {
        "segment": "listing.segment",
        "isin": "listing.instrument.isin",
        "firm": "firm.name",
        "lei": "firm.lei",
        **columns("role valid_from valid_to bid_only"),
        **{n: _obliged(n) for n in ("min_quantity", "max_spread_pct", "presence_pct", "quotes_from", "quotes_until")},
    }

    @classmethod
    def rows(cls, **of_listing: Any) -> QuerySet:
        listings = still_listed(Listing.objects.filter(**of_listing).select_related("instrument"))
        rows = cls.queryset.on(clock.today()).filter(listing__in=listings)
        return rows.prefetch_related(Prefetch("listing__changes", FIGURE_CHANGES.queryset))


@dataclass(frozen=True)
class Condition:
    kind: str
    label: Any
    segment: str
    scope: str
    starts_at: datetime
    ends_at: datetime | None
    listing: Listing | None
    details: str = ""
    notice: Notice | None = None

    @property
    def badge(self) -> str:
        return (
            display.badge(_("In force"), "bad")
            if self.starts_at <= clock.now()
            else display.badge(_("To come"), "warn")
        )


def conditions(listing: Listing | None = None) -> list[Condition]:
    """Those in force, and those to come that have been announced."""
    now = clock.now()
    running = Q(withdrawn=False) & (Q(ends_at=None) | Q(ends_at__gt=now))
    interventions = Intervention.objects.filter(running).select_related("listing__instrument", "issuer", "start_notice")
    suspensions = Suspension.objects.filter(running, Q(starts_at__lte=now) | Q(case__isnull=False))
    announced = Announcement.objects.filter(event__case__in=suspensions.values("case")).order_by("-pk")
    notices = {row.event.case_id: row.notice for row in announced.select_related("event", "notice")}
    found = [
        Condition(
            row.kind,
            row.get_kind_display(),
            row.segment,
            row.scope,
            row.starts_at,
            row.ends_at,
            row.listing,
            "; ".join(figures_of(row)),
            row.start_notice,
        )
        for row in interventions
        if listing is None or (row.segment == listing.segment and row.reaches(listing))
    ]
    found += [
        Condition(
            "suspension",
            _("Suspension"),
            row.listing.segment,
            str(row.listing.instrument),
            row.starts_at,
            row.ends_at,
            row.listing,
            notice=notices.get(row.case_id or 0),
        )
        for row in suspensions.filter(**{"listing": listing} if listing else {}).select_related("listing__instrument")
    ]
    return sorted(found, key=lambda condition: condition.starts_at, reverse=True)


class BySegment(reports.Report):
    segment = reports.segment_choice()

    def chosen(self, rows: Any) -> list[Any]:
        return [row for row in rows if self.cleaned_data["segment"] in ("", row.segment)]


class InForce(BySegment):
    sheet = {
        **columns("segment kind scope starts_at ends_at details"),
        "isin": "listing.instrument.isin",
        "notice": "notice.code",
    }

    def work_out(self) -> list[Condition]:
        return self.chosen(conditions())


def notice_column() -> tables.Code:
    return tables.Code(
        _("Notice"),
        accessor="notice__code",
        orderable=False,
        linkify=lambda record: record.notice and reverse("market-notice", args=[record.notice.pk]),
    )


class ConditionTable(tables.Table):
    label = tables.Column(_("Condition"), order_by="kind")
    scope = tables.Name(_("For"))
    badge = tables.Status(_("State"))
    segment = tables.SegmentName(_("Segment"))
    details = tables.Aside(_("Details"))
    starts_at = tables.Column(_("From"))
    ends_at = tables.Column(_("Until"))
    notice = notice_column()


class Conditions(PublicReport):
    title = _("Conditions in force")
    intro = _("Halts, suspensions and other departures from the ordinary rules.")
    empty = _("Trading follows the ordinary rules.")
    report_class = InForce
    table_class = ConditionTable


class CancelledTable(tables.Table):
    date = tables.Column(_("Date"), accessor="day__date", order_by="time")
    time = tables.Clock(_("Time"))
    segment = tables.Column(_("Segment"), accessor="day__segment")
    isin = isin_column()
    name = tables.Name(_("Instrument"), accessor="listing__instrument__name")
    price = tables.Price(_("Price"))
    quantity = tables.Figure(_("Quantity"))


class CancelledFilter(filters.FilterSet):
    q = filters.Words(_("ISIN or name"), "listing__instrument__isin", "listing__instrument__name")
    segment = filters.segment("day__segment")
    date = filters.Day(_("Date"), "day__date")


class Cancelled(PublicList):
    queryset = Trade.objects.all()
    title = _("Cancelled trades")
    intro = _("They count in no total and no price.")
    empty = _("No trade has been cancelled.")
    table_class = CancelledTable
    filterset_class = CancelledFilter
    sheet = {"segment": "day.segment", "isin": "listing.instrument.isin", **columns("time price quantity phase")}

    @classmethod
    def rows(cls) -> QuerySet:
        return public_trades(deferring_days()).exclude(cancelled_in=None).select_related("day", "listing__instrument")


@dataclass(frozen=True)
class Published:
    """A sanction with no more than its notices say."""

    published_on: Any
    segment: str
    firm: str
    breach: str
    measures: str
    state: str
    notice: Notice | None

    @property
    def badge(self) -> str:
        return Sanction(state=self.state).badge


class PublishedSanctions(BySegment):
    sheet = {**columns("published_on segment firm breach measures state"), "notice": "notice.code"}

    def work_out(self) -> list[Published]:
        rows = Sanction.objects.filter(published_on__lte=clock.today()).select_related("case__firm")
        told = Announcement.objects.filter(event__case__sanction__in=rows).select_related("event__case", "notice")
        notices = {
            one.event.case_id: one.notice
            for one in told.order_by("pk")
            if getattr(one.event.step, "notice", None) in OF_SANCTIONS
        }
        found = (
            Published(
                row.published_on,
                row.case.segment,
                row.case.name if row.publication == Publicity.NAMED else "",
                row.public_text,
                "; ".join(describe(letters.told_of(row))) if row.state == State.STANDS else "",
                row.state,
                notices.get(row.case_id or 0),
            )
            for row in rows.order_by("-published_on", "-pk")
        )
        return self.chosen(found)


class SanctionTable(tables.Table):
    published_on = tables.Column(_("Published"))
    segment = tables.SegmentName(_("Segment"))
    firm = tables.Name(_("Firm"), default=_("Not named"))
    breach = tables.Name(_("Breach"), orderable=False)
    measures = tables.Name(_("Measures"), orderable=False)
    badge = tables.Status(_("State"))
    notice = notice_column()


class Sanctions(PublicReport):
    title = _("Sanctions")
    intro = _("Only those that the venue has published.")
    empty = _("No sanction has been published.")
    report_class = PublishedSanctions
    table_class = SanctionTable
