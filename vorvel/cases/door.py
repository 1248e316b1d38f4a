"""The one way in which a case changes, for pages, the API and the scheduler alike.

It locks and re-reads the case, checks, writes, records, and queues mail that leaves after the commit.
"""

from dataclasses import dataclass
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.forms import FileField
from django.utils.translation import gettext as _

from vorvel.accounts.models import User
from vorvel.base import clock, locks
from vorvel.base.errors import Conflict, Refusal
from vorvel.cases import answers, deadlines, documents, papers, sections, telling
from vorvel.cases.declaration import NEW, Act, Procedure, Section, Step
from vorvel.cases.forms import CaseForm, Invalid
from vorvel.cases.models import Case, Event
from vorvel.cases.parties import FIRM, PANEL, is_outside
from vorvel.rulebook.segments import Segment
from vorvel.web.display import shown


@dataclass(frozen=True)
class Offer:
    """A step that is the user's to take, and the reason if it cannot be taken now."""

    step: Step
    refusal: str


def new_case(procedure: Procedure, segment: str, firm: Any, user: User | None) -> Case:
    """A case that its first step will save."""
    edition = Segment(segment).edition(clock.today())
    case = Case(kind=procedure.kind, stage_name=NEW, segment=segment, edition_key=edition.key, opened_by=user)
    case.firm, case.issuer = firm, user.issuer if user else None
    return case


def follow(case: Case, step_name: str, **answers: Any) -> Case:
    """Take one of the steps that nobody takes: they follow from the clock, or from another case."""
    step = case.procedure.step(step_name)
    assert step
    return take(case, step, None, answers)


def language_for(case: Case, user: User | None) -> str:
    speaker = user if is_outside(user) else next(iter(telling.people(case, FIRM)), user)
    return speaker.language if speaker else "it"


def offers(case: Case, user: User) -> list[Offer]:
    with case.timeline_in_hand():
        here = (step for step in case.procedure.steps if step.leaves(case.stage_name))
        steps = [step for step in here if is_for(case, step, user) and _is_possible(case, step)]
        return [Offer(step, _objection(case, step, user)) for step in steps]


def is_for(case: Case, step: Step, user: User | None) -> bool:
    if user and not user.held_roles & case.procedure.readers:
        return False
    return any(party.includes(user) for party in step.by)


def seen_by(case: Case, user: User) -> int:
    """How much of the case this user can have read. A form carries it, to find out if someone acted in between."""
    return _news(case, user).count() if case.pk else 0


def take(
    case: Case, step: Step, user: User | None, data: Any = None, files: Any = None, seen: int | None = None
) -> Case:
    """Take a step and return the case as it then stands. Raises `Conflict`, `Refusal` or `Invalid`."""
    if not is_for(case, step, user):
        raise PermissionDenied
    prepared = step.form.prepare(case, data or {}, files or {})
    with transaction.atomic():
        case = _locked(case, user)
        with clock.stopped_at(clock.now()):
            with case.timeline_in_hand():
                _check(case, step, user, seen)
                form = step.form(data or {}, files or {}, case=case, user=user, prepared=prepared)
                if not form.is_valid():
                    raise Invalid(form)
            _write(case, step, user, form)
    return case


@transaction.atomic
def fill(case: Case, section: Section, user: User, data: Any, files: Any = None, seen: str = "") -> CaseForm:
    """Keep a section's answers, right or wrong, and its acceptable files. The form that comes back has the errors."""
    case = _locked(case, user)
    if not FIRM.includes(user):
        raise PermissionDenied
    if not sections.may_fill(case, section, user):
        raise Refusal(_("This part can be changed only when the venue asks for it."))
    if reason := _lapsed(case):
        raise Refusal(reason)
    if seen and seen != sections.mark(case, section):
        raise Conflict(_("Someone changed this part after you opened it. Saving again replaces their answers."))

    form = sections.form_for(case, section, data, files or {})
    form.is_valid()
    uploads = {
        name: form.cleaned_data[name] for name in form.documents() if name in form.files and name in form.cleaned_data
    }
    typed = {name: _storable(form[name].data) for name in form.fields if name not in form.documents()}
    before = {name: case.filled.get(name) for name in typed if _differs(form, name, case.filled.get(name))}
    case.filled |= typed
    _save(case)
    event = None
    if not case.stage.is_draft and (before or uploads):
        changes = {"answers": {name: typed[name] for name in before}, "before": before}
        event = Event.objects.create(
            case=case, section=section.name, user=user, internal=False, stage_name=case.stage_name, **changes
        )
    for name, upload in uploads.items():
        documents.add(case, name, upload.name, upload.read(), user=user, event=event)
    form.case = case
    return form


def _locked(case: Case, user: User | None) -> Case:
    # Steps take turns, as they form one chain. Always before the case, so that two cannot wait for each other.
    locks.hold_registers()
    if not case.pk:
        if user and is_outside(user) and case.firm_id != User.objects.get(pk=user.pk).firm_id:
            raise PermissionDenied
        return case
    case = Case.objects.select_for_update().get(pk=case.pk)
    if user and not Case.objects.visible_to(user).filter(pk=case.pk).exists():
        raise PermissionDenied
    return case


def _news(case: Case, user: User) -> Any:
    return case.events.shared_with(user).filter(aside=False)


def _is_possible(case: Case, step: Step) -> bool:
    if case.closed_at or not step.leaves(case.stage_name):
        return False
    return bool((case.pk or case.procedure.offered(case)) and step.applies(case))


def _check(case: Case, step: Step, user: User | None, seen: int | None) -> None:
    news = list(_news(case, user).select_related("user")) if user and case.pk else []
    if seen is not None and not step.aside and news[seen:]:
        raise Conflict(_("The case changed before your step, which was not taken: %(news)s.") % _tell(news[seen:]))
    if not _is_possible(case, step):
        if news:
            raise Conflict(_("This step is not possible now. The last thing done: %(news)s.") % _tell(news[-1:]))
        raise Refusal(_("This step is not possible here."))
    if reason := _objection(case, step, user):
        raise Refusal(reason)


def _tell(events: list[Event]) -> dict[str, str]:
    return {"news": "; ".join(f"{event} ({event.who}, {shown(event.at)})" for event in events)}


def _objection(case: Case, step: Step, user: User | None) -> str:
    if user and not step.aside and (reason := case.once(_lapsed)):
        return reason
    if user and step.apart_from and case.events.filter(step_name__in=step.apart_from, user=user).exists():
        return _("You made the proposal, so someone else must decide.")
    if user and (reason := next(filter(None, (bar(case, user) for bar in step.bars)), "")):
        return str(reason)
    return str(next(filter(None, (guard(case) for guard in step.guards)), ""))


def _lapsed(case: Case) -> str:
    """A limit that has run out binds from midnight, even if the scheduler has not come round yet."""
    for deadline in case.deadlines.running().filter(due_on__lt=clock.today()) if case.pk else ():
        if deadline.limit.lapse and deadline.limit.binds:
            return papers.cited(
                _("The time limit ran out on %(day)s.") % {"day": shown(deadline.due_on)}, deadline.article
            )
    return ""


def _write(case: Case, step: Step, user: User | None, form: CaseForm) -> None:
    was_turn = case.turn
    case.reference = case.reference or _next_reference(case.procedure.prefix)
    case.language = case.language or case.procedure.language or language_for(case, user)
    case.stage_name = step.target or case.stage_name
    case.disclosed |= not step.internal
    if step.target:
        case.unlocked = []
        case.closed_at = clock.now() if case.stage.outcome else None
        is_private = case.stage.is_draft or (case.pk and case.closed_at and is_outside(user))  # Or a discarded one.
        if not (case.received_at or is_private):
            case.received_at = clock.now()
    _save(case)

    said = {name: value for name, value in form.cleaned_data.items() if not isinstance(form.fields[name], FileField)}
    kept_back = {name: said.pop(name) for name in form.private if name in said and not step.internal}
    private = answers.lines(type(form), {name: answer for name, answer in kept_back.items() if answer}, {}, {})
    about: dict[str, Any] = {"user": user, "internal": step.internal}
    kind = {"step_name": step.name, "aside": step.aside, "deliberation": step.deliberation}
    event = Event.objects.create(case=case, stage_name=case.stage_name, answers=said, **kind, **about)
    if text := "\n".join(f"{line.label}: {line.value}" for line in private):
        note = {"step_name": "note", "answers": {"text": text}, "internal": True, "aside": True}
        Event.objects.create(case=case, user=user, stage_name=case.stage_name, **note)
    for upload in filter(None, (form.cleaned_data[name] for name in form.documents())):
        # No side can supersede another's file.
        side = "firm" if is_outside(user) else "panel" if PANEL.includes(user) else "venue"
        documents.add(case, f"{side}:{upload.name}", upload.name, upload.read(), event=event, **about)

    act = Act(case, user, said, event, form)
    deadlines.settle(case, step, form.done_on)
    if step.effect:
        step.effect(act)
    with case.timeline_in_hand():
        _move_on(act, step)
        papers.issue(act, step)
    telling.announce(act, step, turn_changed=case.turn != was_turn)


def _move_on(act: Act, step: Step) -> None:
    case = act.case
    if case.procedure.stage_of and not case.closed_at:
        case.stage_name = case.procedure.stage_of(case)
        case.closed_at = clock.now() if case.stage.outcome else None
        deadlines.settle(case, step, act.form.done_on)
    for limit in step.starts:
        deadlines.start(act, limit)
    deadlines.keep_up(act, step)
    case.turn = _turn(case)
    _save(case)


def _turn(case: Case) -> str:
    if any(deadline.limit.takes_turn for deadline in case.deadlines.running().filter(owed_by=FIRM.key)):
        return FIRM.key
    return case.stage.turn.key if case.stage.turn else ""


def _save(case: Case) -> None:
    name, case.words = case.procedure.describe(case) if case.procedure.describe else ("", "")
    party = case.firm or case.issuer
    case.name = party.name if party else name[:255] or case.name
    case.save()


def _next_reference(prefix: str) -> str:
    stem = f"{prefix}-{clock.today().year}-"
    last = Case.objects.filter(reference__startswith=stem).order_by("pk").last()
    return f"{stem}{int(last.reference.removeprefix(stem)) + 1 if last else 1:04}"


def _storable(value: Any) -> Any:
    if isinstance(value, list):
        return [_storable(item) for item in value]
    return value.replace("\0", "") if isinstance(value, str) else value


def _differs(form: CaseForm, name: str, stored: Any) -> bool:
    old = answers.typed(type(form), {name: stored})[name]
    return form.fields[name].has_changed(old, form[name].data)
