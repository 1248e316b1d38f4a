"""Reading a long form: what the firm has answered, what is missing, and what it may still change."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.cases import answers, documents
from vorvel.cases.declaration import Section
from vorvel.cases.forms import CaseForm
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM


def of(case: Case) -> list[Section]:
    return [section for section in case.procedure.sections if section.applies(case)]


def form_for(case: Case, section: Section, data: Any = None, files: Any = None) -> CaseForm:
    """A file that is already stored satisfies its field."""
    return section.form(data, files, case=case, user=None, initial=case.filled | documents.latest(case))


def may_fill(case: Case, section: Section, user: User) -> bool:
    if case.closed_at or not FIRM.includes(user) or not section.applies(case):
        return False
    if case.stage.is_draft or section.name in case.unlocked:
        return True
    # A requested change can raise new questions elsewhere, as when settlement passes to an agent.
    return bool(case.unlocked) and not form_for(case, section, case.filled).is_valid()


def mark(case: Case, section: Section) -> str:
    """Changes with the section's answers: a page that carries another mark was opened before that change."""
    own = [case.filled.get(name) for name in section.form.base_fields]
    return hashlib.sha256(json.dumps(own, default=str).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Filled:
    section: Section
    form: CaseForm

    @property
    def lines(self) -> list[answers.Line]:
        files = self.form.documents()
        asked = [name for name in self.form.fields if name in self.form.errors or name in self.form.cleaned_data]
        own = {name: self.form.data.get(name) for name in asked if name not in files}
        return [
            *answers.lines(self.section.form, own, {}, {}),
            *(answers.Line(self.form[n].label, self.form.initial[n]) for n in files if n in self.form.initial),
        ]

    @property
    def missing(self) -> list[tuple[Any, str]]:
        """Each question that is still open, with what is wrong if it has an answer."""
        mistakes = self.form.mistakes()
        return [(field.label, " ".join(mistakes.get(field.name, ()))) for field in self.form if field.errors]


def filled(case: Case) -> list[Filled]:
    parts = of(case)
    initial = case.filled | documents.latest(case) if parts else {}
    return [Filled(part, part.form(case.filled, None, case=case, user=None, initial=initial)) for part in parts]


def accepted(case: Case) -> dict[str, Any]:
    """The valid answers to the questions that apply. Any others are left over from earlier choices."""
    found: dict[str, Any] = {}
    for part in filled(case):
        part.form.is_valid()
        found |= {name: value for name, value in part.form.cleaned_data.items() if name not in part.form.documents()}
    return found


def are_complete(case: Case) -> Any:
    """A guard."""
    if unfinished := [str(part.section.title) for part in filled(case) if not part.form.is_valid()]:
        return _("Still to complete: %(sections)s.") % {"sections": "; ".join(unfinished)}
    return None
