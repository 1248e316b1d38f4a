"""A step's letters and notice. Each is made once, and stored."""

from functools import partial

from django.utils import translation
from django.utils.text import slugify
from django.utils.translation import gettext as _

from vorvel.accounts.models import User
from vorvel.accounts.roles import Role
from vorvel.cases import documents, sections
from vorvel.cases.answers import Line
from vorvel.cases.declaration import Act, Step
from vorvel.cases.forms import Declaration
from vorvel.cases.models import Announcement, Case, Document
from vorvel.cases.parties import WATCH, Party, is_outside
from vorvel.notices import paper, service
from vorvel.web.display import citation, shown


def issue(act: Act, step: Step) -> None:
    case = act.case
    party = next(party for party in step.by if party.includes(act.user))
    for write in step.letters:
        with translation.override(case.language):
            if (text := write(act)) and (case.has_party or text.addressee):
                signature = [_office(party, act.user), str(act.user)] if act.user and not is_outside(act.user) else []
                _keep(act, text, _render(case, text, signature))
    if step.notice and step.notice_if(case):
        Announcement.objects.create(event=act.event, notice=service.issue(case.segment, partial(step.notice, act)))


def _office(party: Party, user: User) -> str:
    """`WATCH` is two offices, and a letter comes from one."""
    return str(Role(min(user.held_roles & party.roles)).label if party is WATCH else party.label)


def _keep(act: Act, text: paper.Text, pdf: bytes) -> None:
    name = f"{act.case.reference}-{slugify(text.subject)[:80]}.pdf"
    slot = f"letter:{text.series or f'{act.event.pk}:{name}'}"
    documents.add(act.case, slot, name, pdf, user=None, event=act.event, internal=bool(text.addressee))


def _render(case: Case, text: paper.Text, signature: list[str]) -> bytes:
    address = case.firm.address if case.firm else case.filled.get("address")
    addressee = [text.addressee] if text.addressee else [case.name, address or ""]
    heading = {"reference": case.reference, "segment": case.get_segment_display()}
    return paper.render(
        text, **heading, addressee=text.between or addressee, signature=None if text.between else signature
    )


def transcript(case: Case) -> paper.Text:
    """Every answer of a long form, to sign or to keep."""
    paragraphs = []
    for part in sections.filled(case):
        statements = {field.label: field.help_text for field in part.form if isinstance(field.field, Declaration)}
        lines = [_in_full(line, statements.get(line.label)) for line in part.lines]
        paragraphs.append("\n".join([str(part.section.title).upper(), *lines]))
    return paper.Text(
        _("%(procedure)s: the answers") % {"procedure": case.procedure.title}, paragraphs, series="answers"
    )


def _in_full(line: Line, statement: object) -> str:
    """A signature covers the words of each declaration, and the checksum of each file."""
    text = f"{line.label}: {shown(line.value)}"
    if isinstance(line.value, Document):
        return f"{text} (SHA-256 {line.value.sha256})"
    return f"{text}. {statement}" if statement else text


def printout(case: Case) -> bytes:
    return _render(case, transcript(case), [])


def cited(sentence: object, article: str) -> str:
    return f"{str(sentence).removesuffix('.')} ({citation(article)})." if article else str(sentence)
