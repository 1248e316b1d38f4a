from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from listing.admission.checklist import Checklists
from listing.admission.drafting import chosen
from listing.admission.models import State
from listing.instruments.models import Dealing
from listing.models import Appointment, Candidate, Listing
from membership.procedures import reasons, sentence
from vorvel.base import clock
from vorvel.cases import terms
from vorvel.cases.declaration import Act
from vorvel.cases.papers import cited
from vorvel.notices.paper import Text
from vorvel.rulebook.listing import describe
from vorvel.rulebook.segments import Segment
from vorvel.web.display import citation, shown


def _list(rows: Any) -> str:
    return "\n".join(map(str, rows))


def _by_when(act: Act, name: str, words: str) -> str:
    deadline = act.case.deadlines.running().filter(name=name).first()
    return cited(words % {"day": shown(deadline.due_on)}, deadline.article) if deadline else ""


def receipt(act: Act) -> Text:
    words = _("We received your request to admit these instruments to %(segment)s on %(moment)s.")
    rows = act.case.candidates.filter(state=State.CHECKING)
    first = sentence(act, words, "request", moment=shown(clock.now()))
    return Text(
        _("Receipt of your request"), [first, _list(rows), _by_when(act, "decision", _("We will decide by %(day)s."))]
    )


def request_to_complete(act: Act) -> Text:
    lists = Checklists(act.case)
    rows = act.case.candidates.filter(state=State.CHECKING)
    failed = [
        f"{row.isin}: {item.label} ({citation(item.check.article)})"
        for row in rows
        for item in lists.unmet(row)
        if item.holds is False
    ]
    return Text(
        _("Request to complete your request"),
        [
            sentence(act, _("Your request for admission to %(segment)s is not complete."), "request"),
            act.answers["request"],
            failed and "\n".join([_("These items are not met:"), *failed]),
            _by_when(act, "completion", _("The request lapses unless you complete it by %(day)s.")),
        ],
    )


def lapse(act: Act) -> Text:
    words = _("Your request for admission to %(segment)s was not completed in time, and has lapsed.")
    return Text(_("Lapse of your request"), [sentence(act, words, "request"), _("You may apply again.")])


def delay(act: Act) -> Text:
    words = _("We need more time to examine your request for admission to %(segment)s, and will decide by %(day)s.")
    return Text(
        _("More time for our decision"),
        [sentence(act, words, "delay", day=shown(act.answers["decide_by"])), reasons(act)],
    )


def admission(act: Act) -> Text:
    day, edition = act.answers.get("resolved_on") or clock.today(), act.case.edition
    first = sentence(
        act, _("These instruments were admitted to %(segment)s on %(day)s."), "listing-decision", day=shown(day)
    )
    latest = "trading-start" in edition.terms and terms.count("trading-start", day, edition)
    words = _("Unless trading starts by %(day)s, the request must be made again.")
    warning = latest and cited(words % {"day": shown(latest.last_day)}, latest.term.article)
    return Text(_("Admission of instruments"), [first, _list(chosen(act)), warning])


def rejection(act: Act) -> Text:
    first = sentence(act, _("These instruments are not admitted to %(segment)s."), "listing-decision")
    return Text(_("Rejection of instruments"), [first, _list(chosen(act)), reasons(act)])


def expiry(act: Act) -> Text:
    words = _("Trading in these instruments on %(segment)s did not start in time. To list them, make a new request.")
    return Text(_("Lapse of an admission"), [sentence(act, words, "start"), _list(act.case.facts["expired"])])


def lines_of(row: Any, names: str) -> list[str]:
    found = []
    for name in names.split():
        display = getattr(row, f"get_{name}_display", None)
        if (value := display() if display else getattr(row, name)) not in (None, ""):
            found.append(f"{capfirst(row._meta.get_field(name).verbose_name)}: {shown(value)}")
    return found


def particulars(listing: Listing, appointments: list[Appointment]) -> list[str]:
    """The nine items of Art. 36, and RFQ's compartment."""
    instrument, edition = listing.instrument, Segment(listing.segment).edition(listing.trading_start)
    usual = edition.terms["rights-settlement" if instrument.type == "unexercised_right" else "settlement"]
    cycle = describe(usual) if listing.settlement_days is None else f"T+{listing.settlement_days}"
    dealing = Dealing(listing.dealing or Dealing.CLEAN)
    quoting = []
    for appointment in appointments:
        quoting += [f"{appointment.get_role_display()}: {appointment.firm}"]
        quoting += lines_of(appointment, "min_quantity max_spread_pct") or [
            _("Quoting obligations: those of the rulebook")
        ]
    return [
        *lines_of(
            instrument, "isin name issuer type cfi currency maturity last_exercise coupon coupon_frequency day_count"
        ),
        *lines_of(instrument, "interest_start first_coupon esg_class"),
        *lines_of(listing, "trading_start"),
        _("Lot: %(lot)s, and its multiples") % {"lot": shown(listing.lot)},
        *lines_of(listing, "control_price tick liquidity_band ems depository compartment"),
        *(
            [f"{_('Clean or flat')}: {dealing.label}"]
            if edition.articles.get("dealing") and instrument.coupon != 0
            else []
        ),
        f"{_('Settlement')}: {cycle}",
        *(quoting or [_("No specialist")]),
    ]


def start_notice(act: Act) -> Text:
    listings = [row.listing for row in chosen(act) if row.listing]
    blocks = ["\n".join(particulars(listing, list(listing.appointments.all()))) for listing in listings]
    first = sentence(act, _("Trading starts on %(segment)s in these instruments, on the day given for each."), "start")
    name = listings[0].instrument.name if len(listings) == 1 else _("%(count)s instruments") % {"count": len(listings)}
    return Text(_("Start of trading: %(name)s") % {"name": name}, [first, *blocks])


def information_sheet(listing: Listing) -> Text:
    """Made from the register each time, so that it follows every disclosure (Art. 39, 90)."""
    instrument = listing.instrument
    appointments = list(listing.appointments.on(max(clock.today(), listing.trading_start)))
    conflicts = instrument.conflicts or _("None has been declared.")
    paragraphs = [
        "\n".join(
            [*particulars(listing, appointments), *lines_of(instrument, "denomination outstanding rating underlying")]
        ),
        "\n".join([_("Issuer").upper(), *lines_of(instrument.issuer, "name lei kind website accounts_date")]),
        "\n".join([_("Conflicts of interest").upper(), conflicts]),
    ]
    return Text(_("Information sheet: %(name)s") % {"name": instrument.name}, paragraphs)


SIGNATURE = "______________________________"


def annex(candidate: Candidate, letter: str) -> Text:
    """Declarations to sign, in our own words. Their substance is that of the rulebook's Annexes B and D."""
    case, facts = candidate.case, candidate.facts
    months = case.edition.admission.price_documents_months
    about = {"issuer": facts["issuer"], "member": case.name, "bond": candidate, "months": months and months.value}
    closing = [
        f"{label}: {SIGNATURE}"
        for label in (_("Registered office and company number"), _("Name of the signatory"), _("Date and signature"))
    ]
    if letter == "d":
        words = _(
            "%(member)s, as the direct member that requests the admission of %(bond)s, confirms that %(issuer)s "
            "gave it "
            "all that it needed to verify that the starting price was set correctly and openly."
        )
        return Text(_("Annex D: the member's declaration"), [words % about, *closing])
    points = [
        _("%(issuer)s declares and warrants, for the admission of %(bond)s at the request of %(member)s:"),
        _(
            "1. The starting price rests on company information that is at most %(months)s months old when trading "
            "starts."
        ),
        _("2. Its supervisory or managing body set that price after weighing all the information at hand."),
        _(
            "3. The documents show the spread over the risk-free rate that the price implies, how it was reached, "
            "and any rating."
        ),
        _("4. A comparison of that spread with like bonds of like issuers:  [  ] is supplied   [  ] is not supplied."),
        _(
            "5. The member was given all that it needed to verify how the price was set, as its own declaration "
            "confirms."
        ),
        _(
            "6. Every conflict of interest that could bear on the admission was examined, and reported through the "
            "member."
        ),
        _(
            "It confirms that the price was set correctly and openly and that these statements are true and complete, "
            "and answers for them to the member, the other participants, the venue and anyone else."
        ),
    ]
    price = facts["control_price"] and f"{_('Control or starting price')}: {shown(facts['control_price'])}"
    return Text(_("Annex B: the issuer's declaration"), [*(point % about for point in points), price, *closing])
