"""What follows from an intervention: its notices, the reminders, and closing its days again."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django.db import transaction
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from surveillance.close.schedule import close_again_soon
from trading.conditions.models import LIFTED_BY
from trading.models import Intervention, TradingDay
from vorvel.accounts.models import User
from vorvel.base import clock, locks
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.papers import cited
from vorvel.cases.parties import SURVEILLANCE
from vorvel.notices import outbox
from vorvel.notices import service as notices
from vorvel.notices.paper import Text
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InterventionKind as Kind
from vorvel.web.display import shown

FIGURES = {
    Kind.HOURS: ("trading_from", "trading_until", "entry_from", "matching_at"),
    Kind.LIMITS: ("limit_pct", "step_pct", "order_pct", "auction_continuous_pct", "auction_reference_pct"),
    Kind.OTHER_LIMITS: ("limit_pct", "step_pct", "order_pct", *LIFTED_BY.values()),
    Kind.PRICE: ("price",),
    Kind.METHOD: ("price_order", "last_minutes"),
    Kind.NEGOTIATED: ("negotiated_pct", "large_negotiated_pct"),
    Kind.SIZE: ("maximum_size",),
    Kind.EXCEPTIONAL: ("circumstance",),
    Kind.INCIDENT: ("stops_trading",),
}
ALL_FIGURES = list(dict.fromkeys(name for names in FIGURES.values() for name in names))
OF_THE_NEXT_DAY = (Kind.PRICE, Kind.LIMITS, Kind.OTHER_LIMITS)  # A close works out what they come to.
PUBLISHED = ["starts_at", "ends_at", "grounds", *ALL_FIGURES, "withdrawn"]


def store(row: Intervention, user: User | None, reason: str) -> None:
    """Save a new or changed one. Needs a transaction that holds the registers."""
    before = Intervention.objects.filter(pk=row.pk).first()
    changed = {name for name in PUBLISHED if not before or getattr(before, name) != getattr(row, name)}
    if not before:
        row.start_notice = notices.issue(row.segment, partial(_start, row))
    elif row.withdrawn and changed:
        row.end_notice = notices.issue(row.segment, partial(_withdrawal, row))
    elif changed - {"ends_at"} or (changed and (row.end_notice or not row.is_over)):
        notices.issue(row.segment, partial(_correction, row))
        if not row.is_over and changed - {"grounds"}:  # The platform has the old terms, or none.
            row.applied, row.lifted, row.end_notice = (
                row.applied and changed <= {"ends_at"} and not row.lifted,
                False,
                None,
            )
    if row.is_over and not row.end_notice:
        row.end_notice = notices.issue(row.segment, partial(_end, row))
    row.record(user, reason)
    if changed - {"grounds"}:
        for state in filter(None, (before, row)):
            TradingDay.objects.outdate(row.segment, *days_touched(state))
        close_again_soon()


def days_touched(row: Intervention) -> tuple[date, date | None]:
    """A close sets the next day's price and limits, so those reach back to the trading day before."""
    first = clock.day_of(row.starts_at)
    if row.kind in (*OF_THE_NEXT_DAY, Kind.HOURS):
        first = VenueCalendars().trading.shift(first, -1)
    return first, row.ends_at and clock.day_of(row.ends_at)


def watch() -> None:
    """The scheduler's round: announce the ends that have come, and remind staff of the platform."""
    unannounced = Intervention.objects.over().filter(end_notice=None)
    for pk in unannounced.values_list("pk", flat=True):
        with transaction.atomic():
            locks.hold_registers()
            if row := unannounced.filter(pk=pk).first():
                store(row, None, "")
    for row in Intervention.objects.awaiting_platform().filter(starts_at__lte=clock.now()):
        occasion = f"intervention {row.pk} {row.edit_mark}"
        outbox.post(occasion, User.objects.holding(SURVEILLANCE.roles), partial(_reminder, row), row.get_absolute_url())


def _reminder(row: Intervention) -> tuple[str, str]:
    return f"{row.chore}: {row}", _("Vorvel only records an intervention. It changes nothing on the trading platform.")


def effect(row: Intervention) -> str:
    """On those who quote."""
    presence = Segment(row.segment).edition(clock.day_of(row.starts_at)).presence
    if not presence:
        return ""
    if row.kind in (Kind.HALT, Kind.EXCEPTIONAL, Kind.EXEMPTION) or row.stops_trading:
        return _("Quoting obligations do not apply in this time.")
    if row.kind == Kind.STRESS and presence.stress_quantity_factor and presence.stress_spread_factor:
        words = _(
            "In this time the minimum quantity is multiplied by %(quantity)s, and the maximum spread by %(spread)s."
        )
        factors = {"quantity": presence.stress_quantity_factor.value, "spread": presence.stress_spread_factor.value}
        return words % {name: shown(factor) for name, factor in factors.items()}
    return ""


def meaning(row: Intervention) -> str:
    if row.kind == Kind.AUCTION:
        return _("Orders are collected and nothing trades. The auction is matched at a random instant after its end.")
    if row.kind == Kind.LIMITS and not row.listing:
        return _("An instrument whose usual limit is wider keeps that.")
    return ""


def stated(row: Intervention) -> list[str]:
    """The figures that it gives. Of an incident, that trading goes on is news too."""
    return [name for name in FIGURES.get(Kind(row.kind), ()) if getattr(row, name) or row.kind == Kind.INCIDENT]


def figures_of(row: Intervention) -> list[str]:
    figures = []
    for name in stated(row):
        show: Callable[[], Any] = getattr(row, f"get_{name}_display", partial(getattr, row, name))
        if (value := show()) is not None:
            figures.append(f"{capfirst(Intervention._meta.get_field(name).verbose_name)}: {shown(value)}")  # type: ignore[union-attr]
    return figures


def _terms(row: Intervention) -> list[str]:
    words = _("%(kind)s on %(segment)s, for %(scope)s, from %(start)s until %(end)s.")
    if not row.ends_at:
        words = _("%(kind)s on %(segment)s, for %(scope)s, from %(start)s until further notice.")
    reasons = _("Reasons: %(reasons)s") % {"reasons": row.grounds}
    return [cited(words % _facts(row), row.article), "\n".join(figures_of(row)), meaning(row), effect(row), reasons]


def _facts(row: Intervention) -> dict[str, Any]:
    names = {"kind": row.get_kind_display(), "segment": row.get_segment_display(), "scope": row.scope}
    return names | {"start": shown(row.starts_at), "end": shown(row.ends_at), "notice": row.start_notice}


def _start(row: Intervention) -> Text:
    return Text(str(row), _terms(row))


def _end(row: Intervention) -> Text:
    words = _("The intervention announced in %(notice)s, for %(scope)s on %(segment)s, ended on %(end)s.")
    return Text(_("End: %(what)s") % {"what": row}, [cited(words % _facts(row), row.article)])


def _correction(row: Intervention) -> Text:
    return Text(_("Correction: %(what)s") % {"what": row}, [_("This replaces %(notice)s.") % _facts(row), *_terms(row)])


def _withdrawal(row: Intervention) -> Text:
    words = _("The intervention announced in %(notice)s is withdrawn, and has had no effect on any figure.")
    return Text(_("Withdrawal: %(what)s") % {"what": row}, [words % _facts(row)])
