"""What an application's steps write, besides the case."""

from django.utils import translation

from membership.access.models import ConformanceTest, Occasion
from membership.applications import questions, rules
from membership.firms.forms import FirmFields
from membership.models import Contact, Firm, Membership
from membership.procedures import membership_of, trading_segments
from vorvel.accounts.roles import Role
from vorvel.base import clock
from vorvel.cases import sections
from vorvel.cases.declaration import Act
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import Category, MemberRole

CONTACT_FIELDS = ("name", "email", "phone")


def choose_form(act: Act) -> None:
    case, membership = act.case, membership_of(act.case)
    case.facts = {
        "newcomer": case.firm is None,
        "length": rules.length_of_form(case.edition, trading_segments(case)),
        "held": membership.roles if membership else [],
    }
    known = Contact.objects.on(clock.today()).filter(
        firm=case.firm_id or 0, duty__in=questions.NAMED_CONTACTS, access_code=""
    )
    case.filled = {f"{contact.duty}_{name}": getattr(contact, name) for contact in known for name in CONTACT_FIELDS}


def tidy(act: Act) -> None:
    act.case.filled = sections.accepted(act.case)


def describe(case: Case) -> tuple[str, str]:
    return case.filled.get("name") or "", case.filled.get("lei") or ""


def admit(act: Act) -> None:
    """An admission takes effect at once (Art. 18)."""
    case, answers = act.case, sections.accepted(act.case)
    if case.firm is None:
        case.firm = _register(act, answers)
    elif "category" in answers and not case.firm.category:
        case.firm.category = _category(answers)
        act.record(case.firm)
    membership = membership_of(case)
    if membership and membership.roles == [MemberRole.OBSERVER] and membership.admitted_on < clock.today():
        membership.ended_on = clock.today() - clock.DAY  # Its time as an observer stays on record as such.
        act.record(membership)
        membership = None
    membership = membership or Membership(firm=case.firm, segment=case.segment, admitted_on=clock.today())
    membership.roles = sorted({*membership.roles} - {MemberRole.OBSERVER.value} | {*answers["roles"]})
    membership.manual_level = act.answers.get("manual_level") or membership.manual_level
    if answers.get("settles") == questions.AGENT:
        membership.settlement_agent = answers["agent_name"]
    act.record(membership)
    _name_contacts(act, answers)
    if "tested_system" in answers:
        test = {"system": answers["tested_system"], "tested_on": answers["tested_on"], "used_from": clock.today()}
        act.record(ConformanceTest(firm=case.firm, occasion=Occasion.FIRST_USE, **test))


def _category(answers: dict) -> str:
    with translation.override("en"):
        return str(Category(answers["category"]).label) if "category" in answers else ""


def _register(act: Act, answers: dict) -> Firm:
    firm = Firm(code=act.answers["code"], **{name: answers[name] for name in FirmFields.base_fields})
    firm.category = _category(answers)
    act.record(firm)
    applicant = act.case.opened_by
    if applicant and Role.APPLICANT in applicant.held_roles:
        applicant.roles, applicant.firm = [Role.FIRM_ADMIN.value], firm
        act.record(applicant)
    return firm


def _name_contacts(act: Act, answers: dict) -> None:
    today = clock.today()
    for duty in (duty for duty in questions.NAMED_CONTACTS if f"{duty}_name" in answers):
        person = {name: answers[f"{duty}_{name}"] for name in CONTACT_FIELDS}
        holders = Contact.objects.on(today).filter(firm=act.case.firm, duty=duty, access_code="")
        if not holders.filter(**person).exists():
            for former in holders:
                former.valid_to = today
                act.record(former)
            act.record(Contact(firm=act.case.firm, duty=duty, valid_from=today, **person))
