"""Membership cases at every stage."""

from datetime import timedelta
from typing import Any

from listing.models import Listing
from membership.applications import review
from vorvel.accounts.models import User
from vorvel.accounts.roles import Role
from vorvel.base import clock
from vorvel.cases import door, sections
from vorvel.cases.models import Case
from vorvel.demo import answers, registers
from vorvel.demo.acting import DESK, MANAGER, Story, begin, take, user


def newcomer(username: str) -> str:
    if not User.objects.filter(username=username).exists():
        facts = {"password": user("applicant").password, "email": f"{username}@example.org"}
        User(username=username, roles=[Role.APPLICANT.value], **facts).record(None, "Demo")
    return username


def fill(case: Case, who: str, said: dict[str, Any], only: int | None = None) -> Case:
    for section in case.procedure.sections[:only]:
        case.refresh_from_db()
        if sections.may_fill(case, section, user(who)):
            slots = [name for name in sections.form_for(case, section).documents() if name != "other"]
            door.fill(case, section, user(who), said, {name: answers.pdf(name) for name in slots})
    return case


def submitted(who: str, name: str, segment: str = "bonds-od", role: str = "direct") -> Case:
    case = begin("application", "start", segment, newcomer(who))
    return take(fill(case, who, answers.application(name, [role])), "submit", who)


def reviewed(case: Case) -> Case:
    return take(case, "find-complete", DESK, out_of_turn="The earlier one awaits a colleague's check.")


def proposed(case: Case, code: str) -> Case:
    take(reviewed(case), "check", DESK, **dict.fromkeys(case.edition.requirements, review.MET))
    return take(case, "propose", DESK, proposal="admit", reasons="Every requirement is met.", code=code)


def incomplete(case: Case) -> Case:
    request = "The proof of the signatory's powers has expired. Please attach a current one."
    return take(case, "find-incomplete", DESK, request=request, sections=["attachments"], out_of_turn="A quick check.")


def admitted_then_suspended() -> Story:
    yield 130
    case = submitted("applicant-iota", "Iota Ipotetica SIM S.p.A.", "aim")
    yield 122
    case = proposed(case, "IOTA")
    yield 118
    take(case, "admit", MANAGER, code="IOTA")
    yield 0
    said = {"ground": "agent_request", "reasons": "The agent has asked in writing.", "file": "agent_request"}
    begin("measure", "suspend", "aim", "surveillance", "IOTA", **said)


def admitted_after_completing() -> Story:
    yield 110
    who, name = "applicant-kappa", "Banca Kappa di Fantasia S.p.A."
    case = submitted(who, name)
    yield 106
    case = incomplete(case)
    yield 95
    case = take(fill(case, who, answers.application(name, ["direct"])), "resubmit", who)
    yield 88
    take(proposed(case, "KAPPA"), "admit", MANAGER, code="KAPPA", fees="The fees are those of the made-up tariff.")
    yield 30
    said = {"ground": "requirements_lost", "reasons": "The firm has closed its trading desk."}
    measure = begin("measure", "propose", "bonds-od", "surveillance", "KAPPA", measure="suspension", **said)
    take(take(measure, "impose", MANAGER, reasons=said["reasons"]), "confirm-cancelled", "surveillance", confirmed=True)
    yield 4
    begin("exclusion", "propose-revocation", "bonds-od", MANAGER, "KAPPA", **said)


def ended_otherwise() -> Story:
    yield 100
    incomplete(submitted("applicant-lambda", "Lambda Fittizia SIM S.p.A."))
    yield 70
    case = reviewed(submitted("applicant-mu", "Mu Immaginaria SIM S.p.A."))
    take(case, "check", DESK, eligibility=review.MET, settlement="not_met")
    reasons = "The settlement agent has not confirmed that it will act for the firm."
    take(case, "tell-shortfall", DESK, reasons=reasons)
    take(case, "propose", DESK, proposal="reject", reasons=reasons)
    yield 64
    take(case, "reject", MANAGER, reasons=reasons)
    yield 50
    take(submitted("applicant-nu", "Nu Esempio Dati S.r.l.", role="observer"), "withdraw", "applicant-nu")


def under_way() -> Story:
    yield 55
    incomplete(submitted("applicant-xi", "Banca Xi Inventata S.p.A."))
    yield 36
    late = reviewed(submitted("applicant-omicron", "Omicron Esempio SIM S.p.A.", "aim"))
    take(late, "assign", DESK, assignee=DESK)
    take(late, "note", DESK, text="The conformance report is for an older version. Asking IT.")
    yield 12
    case = submitted("applicant-pi", "Cassa Pi di Fantasia")
    yield 3
    proposed(case, "PI")
    submitted("applicant-rho", "Rho Fittizia SIM S.p.A.")
    yield 1
    submitted("applicant-sigma", "Sigma Immaginaria SIM S.p.A.")
    draft = begin("application", "start", "bonds-od", "applicant")
    fill(draft, "applicant", answers.application("Banca Tau Esempio S.p.A.", ["direct"]), only=3)


def members_own() -> Story:
    yield 20
    said: dict[str, Any] = {
        "address": "Piazza Immaginaria 7, Milano",
        "explanation": "The firm moves its registered office.",
    }
    change = begin("change", "request", "bonds-od", "member-a", **said)
    take(change, "note", DESK, text="The company register does not show it yet.", file="register_extract")
    yield 9
    reply_by = clock.today() + timedelta(14)
    take(change, "ask", DESK, request="Please attach the minutes that approve the move.", reply_by=reply_by)
    reviewed(submitted("member-b", "", "rfq", "requestor"))
    yield 2
    quiet = Listing.objects.filter(segment="aim").exclude(appointments__firm__code="BETA").earliest("pk")
    said = {"isins": quiet.instrument.isin, "valid_from": clock.today() + timedelta(21), "undertakes": True}
    begin("market-making", "request", "aim", "member-b", file="agreement", **said)
    said = {"ground": "order_ratio", "measure": "suspension", "reasons": "Its ratio was exceeded on five days running."}
    begin("measure", "propose", "bonds-od", "surveillance", "GAMMA", **said)


def access_codes() -> Story:
    yield 60
    said: dict[str, Any] = {"code": "ALFA-1", "purpose": "trading", "valid_from": registers.SINCE}
    begin("access-code", "record", "aim", DESK, "ALFA", **said)
    client = "Fondo Cliente Inventato"
    said = {"client": client, "client_lei": registers.lei(client), "suitable": True, "controls": True}
    said |= {"tested_system": "Example Gateway 4.2", "tested_on": clock.today() - timedelta(5)}
    said |= {f"cancellations_{part}": value for part, value in answers.contact("sponsored").items()}
    case = begin("access-code", "sponsor", "aim", "member-a", **said)
    yield 57
    take(case, "assign-code", DESK, code="ALFA-S1", valid_from=clock.today(), controls_on=True)
    yield 1
    words = "The client's gateway drops its connection every few minutes."
    said = {"subject": "sponsored", "access_code": "ALFA-S1", "description": words, "since": clock.now()}
    case = begin("system-fault", "report", "aim", "member-a", **said)
    take(case, "instruct", "surveillance", instructions="Keep the client's access suspended until it is mended.")


def stories() -> list[Story]:
    applications = [admitted_then_suspended(), admitted_after_completing(), ended_otherwise(), under_way()]
    return [*applications, members_own(), access_codes()]
