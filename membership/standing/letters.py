"""A notice gives the measure and its dates. The ground and the reasons are for the firm alone."""

from django.utils.translation import gettext as _

from membership.models import Membership, Restriction
from membership.procedures import reasons
from membership.standing.models import CLEARING
from membership.standing.shared import reached, segments_of
from vorvel.base import clock
from vorvel.cases.declaration import Act
from vorvel.cases.papers import cited
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import GroundName
from vorvel.web.display import shown


def _ground(act: Act, name: str) -> str:
    return cited(_("Ground: %(ground)s.") % {"ground": GroundName(name).label}, act.case.edition.grounds[name].article)


def _facts(act: Act) -> dict[str, str]:
    restriction = act.case.restrictions.all()[0]
    memberships = Membership.objects.filter(restrictions__case=act.case)
    return {"firm": str(act.case.firm), "measure": str(restriction), "segments": segments_of(memberships)}


def measure_notice(act: Act) -> Text:
    restriction, facts = act.case.restrictions.all()[0], _facts(act)
    first = _("The venue has taken the measure “%(measure)s” against %(firm)s on %(segments)s, from %(start)s.")
    last = restriction.last_day
    period = _("Its last day is %(day)s.") % {"day": shown(last)} if last else _("It lasts until further notice.")
    orders = restriction.measure in CLEARING and _("The venue cancels the firm's open orders.")
    paragraphs = [first % (facts | {"start": shown(restriction.starts_at)}), period, orders]
    return Text(f"{restriction}: {act.case.name}", paragraphs)


def measure(act: Act) -> Text:
    restriction, notice = act.case.restrictions.all()[0], measure_notice(act)
    own = [restriction.details, _ground(act, restriction.ground), reasons(act)]
    return Text(str(restriction), [*notice.paragraphs, *own])


def to_regulator(act: Act) -> Text | None:
    if not act.case.edition.grounds[act.answers["ground"]].tell_regulator:
        return None
    subject = _("Report to Consob: suspension of %(firm)s") % {"firm": act.case.name}
    return Text(subject, measure(act).paragraphs, addressee="Consob")


def reinstatement_notice(act: Act) -> Text:
    words = _("The measure “%(measure)s” against %(firm)s on %(segments)s ends on %(start)s.")
    restriction = act.case.restrictions.all()[0]
    others = Restriction.objects.at(restriction.ends_at or clock.now()).filter(membership=restriction.membership)
    remaining = others.exists() and _("Another measure against the firm stays in force.")
    subject = _("End of a measure: %(firm)s") % {"firm": act.case.name}
    return Text(subject, [words % (_facts(act) | {"start": shown(restriction.ends_at)}), remaining])


def reinstatement(act: Act) -> Text:
    return Text(_("End of the measure"), [*reinstatement_notice(act).paragraphs, reasons(act)])


def _leaving(act: Act, words: str, article: str) -> list[str]:
    memberships = reached(act.case)
    facts = {"firm": act.case.firm, "segments": segments_of(memberships), "day": shown(memberships[0].ended_on)}
    return [cited(words % facts, act.case.article(article)), _("The venue cancels the firm's open orders.")]


def exclusion_notice(act: Act) -> Text:
    words = _("The venue has ended the membership of %(firm)s on %(segments)s. Its last day is %(day)s.")
    return Text(_("End of membership: %(firm)s") % {"firm": act.case.name}, _leaving(act, words, "exclusion"))


def exclusion(act: Act) -> Text:
    answers, ground = act.answers, act.case.said("propose-revocation", "propose-exclusion")["ground"]
    board = "resolution" in answers and _("The Board so resolved on %(day)s, by resolution %(number)s.") % {
        "day": shown(answers["resolved_on"]),
        "number": answers["resolution"],
    }
    paragraphs = [*exclusion_notice(act).paragraphs, board, _ground(act, ground), reasons(act)]
    return Text(_("End of your membership"), paragraphs)


def resignation(act: Act) -> Text:
    words = _("%(firm)s leaves %(segments)s at its own request. Its last day is %(day)s.")
    return Text(_("Resignation of %(firm)s") % {"firm": act.case.name}, _leaving(act, words, "resignation"))
