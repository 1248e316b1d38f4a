"""For each of the API's operations, values that lead to records which a user can see, and steps which they can take."""

import re
from collections.abc import Iterator
from typing import Any

from django import forms
from drf_spectacular.generators import SchemaGenerator

from membership.models import Firm
from vorvel.accounts.models import User
from vorvel.cases import door, opening
from vorvel.cases.models import Case
from vorvel.web.pages import visible

MOST = 20
OPEN, TAKE = "POST /api/v1/cases/", "POST /api/v1/cases/{reference}/steps/{name}/"
KINDS = ["MultipleChoice", "DateTime", "Date", "Time", "Decimal", "Integer", "Boolean"]


def records_for(user: User) -> dict[str, list[dict[str, Any]]]:
    generator: Any = SchemaGenerator()
    generator._initialise_endpoints()
    found = {
        f"{method} {path}": [{"path": values} for values in _records(path, view, user)]
        for path, _pattern, method, view in generator._get_paths_and_endpoints()
    }
    return found | {OPEN: list(_openings(user)), TAKE: list(_steps(user))}


def _records(path: str, view: Any, user: User) -> list[dict[str, Any]]:
    names, rows = re.findall(r"{(\w+)}", path), getattr(view, "queryset", None)
    if path.endswith("sections/{name}/"):
        parts = ((case, part) for case in Case.objects.visible_to(user) for part in case.procedure.sections)
        return [{"reference": case.reference, "name": part.name} for case, part in parts]
    if not names or rows is None:
        return []
    rows = rows.model._default_manager.all()
    rows = visible(rows, user) if hasattr(rows, "visible_to") else rows
    if rows.model is User:  # A run must not take away the next one's roles.
        rows = rows.filter(username="member-a-user")
    return [{names[0]: key} for key in rows.values_list(view.lookup_field, flat=True)[:MOST]]


def _steps(user: User) -> Iterator[dict[str, Any]]:
    """Those that every case has, such as a message, are tried on only one."""
    offered = {}
    for case in Case.objects.visible_to(user):
        for step in (offer.step for offer in door.offers(case, user) if not offer.refusal):
            offered[step.form, step.name, case.stage_name if step.target else ""] = case, step
    for case, step in offered.values():
        yield {"path": {"reference": case.reference, "name": step.name}, "given": {}, **_asked(case, step, user)}


def _openings(user: User) -> Iterator[dict[str, Any]]:
    for member in ("",) if user.firm else ("", Firm.objects.earliest("pk").code):
        for case, offers in opening.choices(user, opening.firm_for(user, member)):
            for step in (offer.step for offer in offers if not offer.refusal):
                given = {"kind": case.kind, "step": step.name, "segment": case.segment}
                yield {"path": {}, "given": given | ({"member": member} if member else {}), **_asked(case, step, user)}


def _asked(case: Case, step: Any, user: User) -> dict[str, Any]:
    """Each question's kind of answer, and its choices."""
    questions = {
        name: [
            next((kind for kind in KINDS if isinstance(field, getattr(forms, f"{kind}Field"))), "Char"),
            [str(value) for value, _label in getattr(field, "choices", ())],
        ]
        for name, field in step.form(case=case, user=user).fields.items()
        if name in step.form.base_fields and not (field.disabled or isinstance(field, forms.FileField))
    }
    return {"questions": questions}
