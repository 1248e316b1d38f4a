from typing import Any

from django.utils.translation import gettext as _

from membership.applications import questions, review
from membership.procedures import reasons, sentence
from vorvel.base import clock
from vorvel.cases import papers
from vorvel.cases.declaration import Act
from vorvel.notices.paper import Text
from vorvel.rulebook.vocabulary import ManualLevel, MemberRole
from vorvel.web.display import citation, shown


def receipt(act: Act) -> Text:
    words = _("We received your application to %(segment)s on %(moment)s.")
    first = sentence(act, words, "application", moment=shown(clock.now()))
    queue = act.case.article("queue")
    turn = queue and papers.cited(_("Applications are examined in the order in which they were first received."), queue)
    return Text(_("Receipt of your application"), [first, turn])


def copy(act: Act) -> Text:
    return papers.transcript(act.case)


def request_to_complete(act: Act) -> Text:
    lapse = act.case.deadlines.running().filter(name="completion").first()
    warning = _("The application lapses unless you complete it by %(day)s.")
    return Text(
        _("Request to complete your application"),
        [
            sentence(act, _("Your application to %(segment)s is not complete."), "completeness"),
            act.answers["request"],
            lapse and papers.cited(warning % {"day": shown(lapse.due_on)}, lapse.article),
        ],
    )


def lapse(act: Act) -> Text:
    words = _("Your application to %(segment)s was not completed by %(day)s, and has lapsed.")
    day = act.case.deadlines.filter(name="completion").latest("pk").due_on
    return Text(
        _("Lapse of your application"),
        [sentence(act, words, "completeness", day=shown(day)), _("You may apply again.")],
    )


def shortfall(act: Act) -> Text:
    first = sentence(
        act, _("For your application to %(segment)s, we find that these requirements are not met."), "shortfall"
    )
    findings = [f"– {finding.label} ({citation(finding.article)})" for finding in review.unmet(act.case)]
    return Text(_("Requirements not met"), [first, "\n".join(findings), reasons(act)])


def extension(act: Act) -> Text:
    words = _("We need more time to examine your application to %(segment)s, and will decide by %(day)s.")
    day = act.case.deadlines.running().get(name="extended-decision").due_on
    return Text(_("More time for our decision"), [sentence(act, words, "admission", day=shown(day)), reasons(act)])


def _admitted(act: Act) -> str:
    roles = [role.label for role in MemberRole if role in questions.asked_roles(act.case)]
    words = _("%(firm)s is admitted to %(segment)s from %(day)s, in these roles: %(roles)s.")
    return sentence(act, words, "admission", day=shown(clock.today()), roles=shown(roles))


def admission(act: Act) -> Text:
    level: Any = act.answers.get("manual_level")
    manual = level and _("Manual acceptance: %(level)s.") % {"level": ManualLevel(level).label}
    duties = _("The firm takes on the duties of those roles from the moment that it receives this letter.")
    fees = act.answers["fees"] and f"{_('Fees and other terms')}: {act.answers['fees']}"
    return Text(_("Admission"), [_admitted(act), manual, duties, fees])


def admission_notice(act: Act) -> Text:
    return Text(_("Admission of %(firm)s") % {"firm": act.case.name}, [_admitted(act)])


def rejection(act: Act) -> Text:
    first = sentence(act, _("Your application to %(segment)s is rejected."), "admission")
    return Text(_("Rejection of your application"), [first, reasons(act)])
