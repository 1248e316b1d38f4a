"""The scheduler's round of the listed instruments. Running it twice, or late, does no harm."""

from datetime import timedelta
from functools import partial
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from listing.life import shared, suspensions
from listing.models import Change, Listing
from vorvel.accounts.models import User
from vorvel.accounts.roles import FIRM_OFFICERS, Role
from vorvel.base import clock, locks
from vorvel.calendars.models import VenueCalendars
from vorvel.cases import door
from vorvel.cases.models import Case
from vorvel.cases.papers import cited
from vorvel.notices import outbox, service
from vorvel.notices.paper import Text
from vorvel.rulebook.segments import Segment
from vorvel.web.display import shown

NOTICE = timedelta(days=7)
NEAR = timedelta(days=21)  # A removal comes a few settlement days before the date that causes it.
REMOVAL = "removed_on"


@transaction.atomic
def announce_removals() -> None:
    """One notice a segment for the instruments that leave by themselves within the week (Art. 40)."""
    locks.hold_registers()
    today, calendars = clock.today(), VenueCalendars()
    soon = (today - NEAR, today + NEAR)
    near = Listing.objects.filter(Q(instrument__maturity__range=soon) | Q(instrument__last_exercise__range=soon))
    told = set(Change.objects.filter(field=REMOVAL, listing__in=near).values_list("listing", "effective_on"))
    leaving: dict[str, list[Change]] = {}
    for listing in near.select_related("instrument"):
        day = listing.removal_day(calendars)
        if day and today <= day <= today + NOTICE and day != listing.removed_on and (listing.pk, day) not in told:
            change = Change.objects.create(listing=listing, field=REMOVAL, new=str(day), effective_on=day, applied=True)
            leaving.setdefault(listing.segment, []).append(change)
    for segment, changes in leaving.items():
        notice = service.issue(segment, partial(_removal_notice, segment, changes))
        subject = gettext_lazy("Removal before maturity")
        shared.tell_proposers(f"proposers of notice {notice.pk}", [change.listing for change in changes], subject)


def _removal_notice(segment: str, changes: list[Change]) -> Text:
    term = Segment(segment).edition(clock.today()).terms.get("maturity-removal")
    first = _("These instruments leave the market, as they near their end. The date is the first day without trading.")
    lines = [f"{change.listing.instrument}: {shown(change.effective_on)}" for change in changes]
    return Text(_("Removal before maturity"), [cited(first, term.article if term else ""), "\n".join(lines)])


def end_suspensions_of_removed() -> None:
    calendars = VenueCalendars()
    for case in Case.objects.open().filter(kind=suspensions.SUSPENSION.kind):
        if not shared.is_still_listed(shared.listing_of(case), calendars, or_being_placed=True):
            door.take(case, suspensions.OVERTAKEN, None)


def awaiting_accounts() -> list[Listing]:
    """Those whose issuer's latest accounts are of a year that is no longer the last one closed."""
    old: QuerySet = Listing.objects.filter(instrument__issuer__accounts_date__lt=clock.today() - relativedelta(years=1))
    calendars = VenueCalendars()
    rows = old.exclude(instrument__maturity__lt=clock.today()).select_related("instrument__issuer")
    return [listing for listing in rows if shared.is_still_listed(listing, calendars)]


def remind_of_accounts() -> None:
    """Once a quarter for each issuer, until the new accounts are recorded."""
    today = clock.today()
    firsts = {(listing.instrument.issuer, listing.proposer_id): listing for listing in awaiting_accounts()}
    for (issuer, proposer), listing in firsts.items():

        def write(issuer: Any = issuer) -> tuple[str, str]:
            facts = {"issuer": issuer, "day": shown(issuer.accounts_date)}
            body = _(
                "The latest accounts of %(issuer)s that we have closed on %(day)s. Please report the new ones as "
                "soon as they are approved."
            )
            return _("Yearly accounts of %(issuer)s") % facts, body % facts

        users = User.objects.filter(Q(issuer=issuer) | Q(firm=proposer or 0)).holding({*FIRM_OFFICERS, Role.ISSUER})
        outbox.post(
            f"accounts {issuer.pk} {today.year} {(today.month - 1) // 3}", users, write, listing.get_absolute_url()
        )
