"""The letter that imposes a measure, and what the market and Consob are told of it."""

from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from membership.models import Membership
from membership.procedures import reasons, sentence
from membership.standing.shared import segments_of
from sanctions.measures import ledger
from sanctions.measures.forms import FactorsForm
from sanctions.measures.models import Item, Publicity, Sanction, State, describe, euro
from sanctions.procedures import last_day, refusal
from vorvel.base import clock
from vorvel.cases.declaration import Act, Limit
from vorvel.cases.models import Case
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import Penalty
from vorvel.web.display import citation, shown


def measures(terms: dict[str, Any]) -> str:
    return _("Measures: %(measures)s.") % {"measures": "; ".join(describe(terms))}


def factors(case: Case, said: dict[str, Any]) -> str:
    if not case.article("factors"):
        return ""
    blank = _("does not apply")
    lines = [f"{field.label}: {said.get(name) or blank}" for name, field in FactorsForm.base_fields.items()]
    return "\n".join([refusal(case, _("The venue has weighed these factors."), "factors"), *lines])


def period(sanction: Sanction) -> str:
    """Of the latest stretch, since a stay splits a measure."""
    rows = sanction.case.restrictions.all()
    if not (sanction.restricting and sanction.stands and (latest := rows.order_by("pk").last())):
        return ""
    if sanction.last_day and latest.ends_at == latest.starts_at:
        return ""
    first = clock.day_of(latest.starts_at)
    facts = {
        "segments": segments_of(Membership.objects.filter(pk__in=rows.values("membership"))),
        "first": shown(first if latest.starts_at == clock.at(first) else latest.starts_at),
        "last": shown(sanction.last_day),
    }
    if sanction.is_for_good:
        return _("It applies on %(segments)s from %(first)s, with no end.") % facts
    return _("It applies on %(segments)s from %(first)s. Its last day is %(last)s.") % facts


def closing_only(case: Case) -> str:
    if not (case.sanction.restricting and case.article("closing-only")):
        return ""
    words = _("Meanwhile the firm may only close open trades and protect its clients, under the venue's control.")
    return refusal(case, words, "closing-only")


def money(case: Case) -> list[str]:
    entries, owed = list(case.entries.all()), ledger.balance(case)
    charged = (item for item in ledger.DEBTS if item != Item.FINE)  # The fine stands among the measures.
    lines = [f"{item.label}: {euro(amount)}." for item in charged if (amount := ledger.total(entries, item))]
    if not ledger.total(entries, Item.FINE):
        lines.insert(0, _("No fine is due."))
    if owed < 0:
        lines.append(_("The venue will refund %(amount)s.") % {"amount": euro(-owed)})
    for day, amount in ledger.instalments(case).items():
        lines.append(_("Still to pay: %(amount)s, by %(day)s.") % {"amount": euro(amount), "day": shown(day)})
    if owed > 0 and settings.VORVEL_BANK_ACCOUNT:
        facts = {"account": settings.VORVEL_BANK_ACCOUNT, "case": case}
        lines.append(_("Pay to %(account)s, quoting %(case)s.") % facts)
    return [" ".join(lines)]


def remedy(sanction: Sanction) -> str:
    if not sanction.remedy:
        return _("No change to the firm's organisation or systems is ordered.")
    return _("To be put right by %(day)s: %(remedy)s") % {"day": shown(sanction.remedy_by), "remedy": sanction.remedy}


def publication(case: Case) -> str:
    sanction = case.sanction
    if sanction.published_on:
        return _("The measure was published on %(day)s.") % {"day": shown(sanction.published_on)}
    if sanction.publication == Publicity.NONE:
        return _("The measure will not be published.")
    if sanction.publish_on:
        return _("The measure will be published on %(day)s.") % {"day": shown(sanction.publish_on)}
    days = {"first": case.edition.terms["publication"].count}
    days["later"] = case.edition.terms["publication-after-review"].count
    words = _("%(how)s: %(first)s days after the letter that imposes it or, after a review, %(later)s days after that.")
    return refusal(case, words, "publication", how=sanction.get_publication_display(), **days)


def in_effect(case: Case) -> list[str]:
    """With the reasons, these are the five items of Art. 83."""
    sanction = case.sanction
    return [
        " ".join(filter(None, [measures(vars(sanction)), period(sanction), closing_only(case)])),
        *money(case),
        remedy(sanction),
        publication(case),
    ]


def grounds(case: Case, said: dict[str, Any]) -> list[str]:
    return [_("Reasons: %(reasons)s") % {"reasons": said["reasons"]}, factors(case, said)]


def way_on(case: Case, limit: Limit, words: str) -> str:
    """Tells the firm of a right that runs."""
    day = last_day(case, limit)
    return (
        f"{(words % {'day': shown(day)}).removesuffix('.')} ({citation(case.edition.terms[limit.term].article)})."
        if day
        else ""
    )


def changed(act: Act) -> Text:
    return Text(_("Change of the measure"), [f"{act.event}.", reasons(act), *in_effect(act.case)])


def annulled(act: Act) -> Text:
    words = _("The measure no longer has any effect, and does not count as an earlier breach.")
    return Text(_("Annulment of the measure"), [f"{act.event}.", reasons(act), words, *money(act.case)])


def ended(act: Act) -> Text:
    words = _("The period of the measure ended on %(day)s.") % {"day": shown(act.case.sanction.last_day)}
    return Text(_("End of the measure"), [measures(vars(act.case.sanction)), words])


def _who(case: Case) -> str:
    return str(case.firm) if case.sanction.publication == Publicity.NAMED else _("a member")


def told_of(sanction: Sanction) -> dict[str, Any]:
    terms = dict(vars(sanction))
    if sanction.publication == Publicity.NAMED:  # An invitation is never published with a name.
        terms["penalties"] = [name for name in sanction.penalties if name != Penalty.INVITATION]
    return terms


def _public_terms(sanction: Sanction) -> list[str]:
    terms, is_named = told_of(sanction), sanction.publication == Publicity.NAMED
    return [measures(terms) if terms["penalties"] else "", period(sanction) if is_named else ""]


def notice(act: Act) -> Text:
    """Nothing here leads to the case, or to the firm unless it is named."""
    sanction, who = act.case.sanction, _who(act.case)
    first = sentence(act, _("The venue has sanctioned %(who)s on %(segment)s."), "publication", who=who)
    return Text(_("Sanction against %(who)s") % {"who": who}, [first, sanction.public_text, *_public_terms(sanction)])


def correction(act: Act) -> Text:
    sanction = act.case.sanction
    facts = {"who": _who(act.case), "day": shown(sanction.published_on)}
    words: dict[str, str] = {
        State.STANDS: _("The sanction against %(who)s that was published on %(day)s now stands as follows."),
        State.STAYED: _("The arbitrators have stayed the sanction against %(who)s that was published on %(day)s."),
        State.ANNULLED: _("The sanction against %(who)s that was published on %(day)s has been annulled."),
    }
    paragraphs = [words[sanction.state] % facts, *(_public_terms(sanction) if sanction.stands else ())]
    return Text(_("News of a sanction against %(who)s") % facts, paragraphs)
