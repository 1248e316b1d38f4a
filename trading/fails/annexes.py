"""The notice and the notification of execution, with the items of the 2011 manual's Annexes A and B."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from listing.models import Instrument
from membership.models import Membership
from trading.fails.matter import Matter, contract_of, matter_of
from trading.fails.rules import Kind
from trading.models import Fail
from trading.settlement.rules import money
from vorvel.base import clock
from vorvel.cases.declaration import Act
from vorvel.cases.papers import cited
from vorvel.notices.paper import Text
from vorvel.web.display import shown

Write = Callable[[Act], Text | None]


def _table(title: Any, *rows: tuple[Any, Any]) -> list[list[Any]]:
    return [[title, ""], *([label, shown(value)] for label, value in rows)]


def _given(fail: Fail, **labels: Any) -> list[tuple[Any, Any]]:
    """Items that the sender may leave out."""
    return [(label, fail.particulars[name]) for name, label in labels.items() if fail.particulars.get(name)]


def _instrument(matter: Matter) -> list[tuple[Any, Any]]:
    known = Instrument.objects.filter(isin=matter.isin).first()
    return [("ISIN", matter.isin), (_("Instrument"), known.name if known else "")]


def _sender(fail: Fail) -> list[list[Any]]:
    firm, said = fail.claimant, fail.particulars
    agents = Membership.objects.filter(firm=firm, segment=fail.listing.segment).exclude(settlement_agent="")
    return _table(
        _("Sender: the buyer") if fail.seller_fails else _("Sender: the seller"),
        (_("Firm"), firm.name),
        (_("Registered office"), firm.address),
        (_("CED code"), said["ced"]),
        (_("Who signs"), f"{said['person']}, {said['job']}"),
        (_("Telephone"), said["phone"]),
        *_given(fail, mobile=_("Mobile"), fax=_("Fax")),
        (_("E-mail address"), said["email"]),
        (_("Settlement agent"), agents.values_list("settlement_agent", flat=True).last()),
        *_given(fail, settler_address=_("Settlement agent's address"), settler_ced=_("Settlement agent's CED code")),
    )


def _paper(matter: Matter, subject: Any, paragraphs: list[Any], *tables: Any) -> Text:
    fail = matter.fail
    to = [fail.defaulter.name, fail.defaulter.address, _("Copy to %(venue)s") % {"venue": settings.VORVEL_NAME}]
    passed = fail.parent and _(
        "Pass-on: the buyer is itself under a buy-in on account of this trade, and passes it on."
    )
    paragraphs += [cited(passed, matter.edition.articles["pass-on"])] if passed else []
    return Text(subject, paragraphs, tables=[*tables, _sender(fail)], between=to)


def notice(act: Act) -> Text:
    matter = matter_of(act.case)
    fail, currency = matter.fail, matter.fail.listing.instrument.currency
    if fail.seller_fails:
        subject, first = _("Buy-in notice (Annex A)"), _("You have not delivered the securities of the trade below.")
        second = _("Unless you deliver them by the end of %(day)s, the agent buys them in from %(execution)s.")
    else:
        subject, first = _("Sell-out notice (Annex A)"), _("You have not paid for the trade below.")
        second = _("Unless you pay by %(moment)s, the agent sells the securities.")
    dates = {"day": fail.expires_on, "execution": fail.execution_on, "moment": matter.last_moment}
    counts = _("The notice counts from %(day)s.") % {"day": shown(fail.notice_on)}
    trade = _table(
        _("The trade"),
        (_("Trade id"), fail.trade_id),
        (_("Settlement reference (NOR)"), fail.particulars["reference"]),
        (_("Counterparty"), fail.defaulter.code),
        *_given(fail, counterparty_ced=_("Counterparty's CED code")),
        ("ISIN", fail.listing.instrument.isin),
        (_("Instrument"), fail.listing.instrument.name),
        (_("Trading day"), fail.day),
        (_("Settlement date"), fail.settlement_date),
        (_("Quantity"), fail.quantity),
        (_("Price"), fail.price),
        (f"{_('Value')} ({currency})", money(contract_of(fail).value)),
        (_("Outstanding"), f"{shown(matter.outstanding)} ({matter.isin})"),
        (_("Agent"), fail.root.mandates.last()),
    )
    warning = cited(second % {name: shown(value) for name, value in dates.items()}, matter.article())
    return _paper(matter, subject, [first, f"{counts} {warning}"], trade)


def execution(act: Act) -> Text:
    matter = matter_of(act.case)
    fail, currency = matter.fail, matter.fail.listing.instrument.currency
    line = [line for line in matter.ledger if line.entry.kind == Kind.EXECUTION][-1]
    entry = line.entry
    subject = _("Execution of the buy-in (Annex B)") if fail.seller_fails else _("Execution of the sell-out (Annex B)")
    sent = fail.case.taken("notify", "told-notice")[0].at if fail.case else clock.now()
    first = _("The agent has acted on the notice of %(day)s, about the trade %(trade)s.")
    asked = _("Please pay the difference of %(amount)s with value %(day)s, to the account %(account)s.")
    owed = {"amount": f"{shown(line.owed)} {currency}", "day": shown(entry.settles_on), **fail.particulars}
    closing = asked % owed if line.owed else _("The difference is not in the sender's favour, so nothing is owed.")
    done = _table(
        _("The execution"),
        (_("Settlement reference (NOR)"), entry.reference),
        *_instrument(matter),
        (_("Executed on"), entry.day),
        (_("Settlement date"), entry.settles_on),
        (_("Quantity"), entry.quantity),
        (_("Price"), entry.price),
        (f"{_('Value')} ({currency})", line.new),
        (f"{_('Value in the first trade')} ({currency})", line.original),
        *([(f"{_('Income missed')} ({currency})", line.income)] if line.income else []),
        (f"{_('Difference to pay')} ({currency})", line.owed),
        (_("Outstanding"), line.outstanding),
        (_("Agent"), fail.mandate_on(entry.day)),
    )
    paragraphs = [first % {"day": shown(clock.day_of(sent)), "trade": fail.trade_id}]
    return _paper(matter, subject, [*paragraphs, cited(closing, matter.article("difference"))], done)


def with_copy(write: Callable[[Act], Text]) -> list[Write]:
    """Only the venue's copy of a pass-on names the firm further up the chain."""

    def for_venue(act: Act) -> Text | None:
        fail = matter_of(act.case).fail
        if not (fail.parent and fail.case_id == act.case.pk):
            return None
        text, named = write(act), _("That buy-in is by %(firm)s.") % {"firm": fail.parent.claimant}
        subject = _("%(subject)s: the venue's copy") % {"subject": text.subject}
        return replace(text, subject=subject, paragraphs=[*text.paragraphs, named], addressee=settings.VORVEL_NAME)

    return [write, for_venue]
