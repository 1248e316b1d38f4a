"""What the procedures about listed instruments share: naming the instruments, and telling their proposer."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from vorvel.accounts.models import User
from vorvel.accounts.roles import FIRM_OFFICERS
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases import door, registry
from vorvel.cases.declaration import Act
from vorvel.cases.forms import CaseForm, Line
from vorvel.cases.models import Case
from vorvel.notices import outbox
from vorvel.web.display import shown


def within_reach(case: Case) -> QuerySet:
    """A member answers for the instruments that it proposed, and an issuer for its own."""
    listings = Listing.objects.filter(segment=case.segment).select_related("instrument__issuer")
    if case.issuer_id:
        return listings.filter(instrument__issuer=case.issuer_id)
    return listings.filter(proposer=case.firm_id) if case.firm_id else listings


def is_still_listed(listing: Listing, calendars: VenueCalendars, *, or_being_placed: bool = False) -> bool:
    if or_being_placed and listing.placements.filter(case__closed_at=None).exists():
        return True
    return (listing.removal_day(calendars) or date.max) > clock.today()


def find(listings: QuerySet, isins: list[str], *, or_being_placed: bool = False) -> list[Listing]:
    calendars = VenueCalendars()
    named = listings.filter(instrument__isin__in=isins)
    found = [row for row in named if is_still_listed(row, calendars, or_being_placed=or_being_placed)]
    if unknown := sorted(set(isins) - {row.instrument.isin for row in found}):
        message = _("Not on this segment's market, or not yours to report on: %(isins)s.")
        raise forms.ValidationError(message % {"isins": shown(unknown)})
    return found


def split(text: str) -> list[str]:
    return sorted(set(re.findall(r"[^\s,;]+", text.upper())))


class OnInstruments(CaseForm):
    isin = Line("ISIN", max_length=20_000)
    several = False
    while_placed = False  # Whether it also takes a bond that is only being placed.

    def adapt(self) -> None:
        self.listings: list[Listing] = []
        if self.several:
            self.fields["isin"].help_text = _("One or more, separated by spaces or lines.")

    def reach(self) -> QuerySet:
        return within_reach(self.case)

    def suits(self, listing: Listing) -> bool:
        """Whether the instrument's page offers this step."""
        return (self.while_placed or not listing.is_only_placed) and self.reach().filter(pk=listing.pk).exists()

    def clean_isin(self) -> str:
        isins = split(self.cleaned_data["isin"])
        if not isins or (len(isins) > 1 and not self.several):
            raise forms.ValidationError(_("Give one ISIN."))
        self.listings = find(self.reach(), isins, or_being_placed=self.while_placed)
        return " ".join(isins)


def listings_of(case: Case) -> list[Listing]:
    return list(Listing.objects.filter(pk__in=case.facts.get("listings", ())).select_related("instrument__issuer"))


def listing_of(case: Case) -> Listing:
    return listings_of(case)[0]


def attach(act: Act) -> None:
    """An opening step's effect. The venue's case about one instrument is with its proposer, or else its issuer."""
    case, listings = act.case, act.form.listings  # type: ignore[attr-defined]
    case.facts["listings"] = [listing.pk for listing in listings]
    if not case.has_party and len(listings) == 1:
        case.firm = listings[0].proposer
        case.issuer = None if case.firm else listings[0].instrument.issuer
        case.language = door.language_for(case, act.user)


def describe(case: Case) -> tuple[str, str]:
    names = [str(listing.instrument) for listing in listings_of(case)]
    return ", ".join(names[:3]), "\n".join(names)


def summary(case: Case) -> list[tuple[Any, Any]]:
    return [(_("Instrument"), [str(listing.instrument) for listing in listings_of(case)[:10]])]


def openings(listing: Listing, user: User) -> list[tuple[Any, str]]:
    """The buttons of an instrument's page: each step that opens a case about it."""
    found, is_listed = [], is_still_listed(listing, VenueCalendars(), or_being_placed=True)
    for procedure in registry.procedures().values() if is_listed else ():
        case = door.new_case(procedure, listing.segment, user.firm, user)
        for offer in door.offers(case, user) if procedure.prefix == "LST" else ():
            form = offer.step.form(case=case, user=user) if issubclass(offer.step.form, OnInstruments) else None
            if isinstance(form, OnInstruments) and not offer.refusal and form.suits(listing):
                url = reverse("case-open", args=[procedure.kind, offer.step.name, listing.segment])
                found.append((offer.step.label, f"{url}?{urlencode({'isin': listing.instrument.isin})}"))
    return found


def tell_proposers(occasion: str, listings: Iterable[Listing], subject: Any) -> None:
    """Where a case is not with the proposing member, that member still hears which of its instruments are meant."""
    by_firm = defaultdict(list)
    for listing in listings:
        by_firm[listing.proposer_id].append(listing)
    for firm, own in by_firm.items():
        users = User.objects.filter(firm=firm or 0).holding(FIRM_OFFICERS)
        outbox.post(occasion, users, partial(_word, subject, own), own[0].get_absolute_url())


def _word(subject: Any, listings: list[Listing]) -> tuple[str, str]:
    lines = [_("A notice concerns these instruments, which your firm proposed:"), *listings]
    return _("Your instruments: %(subject)s") % {"subject": subject}, "\n".join(map(str, lines))


def tell_other_proposers(act: Act) -> None:
    others = [listing for listing in listings_of(act.case) if listing.proposer_id != act.case.firm_id]
    tell_proposers(f"proposers {act.event.pk}", others, act.event.step and act.event.step.done)
