"""For each of the API's paths with parameters, values that lead to records which a user can see."""

import re
from typing import Any

from drf_spectacular.generators import SchemaGenerator

from vorvel.accounts.models import User
from vorvel.cases import door
from vorvel.cases.models import Case
from vorvel.web.pages import visible

MOST = 20


def records_for(user: User) -> dict[str, list[dict[str, Any]]]:
    generator: Any = SchemaGenerator()
    generator._initialise_endpoints()
    cases = list(Case.objects.visible_to(user))
    found = {}
    for path, _pattern, _method, view in generator._get_paths_and_endpoints():
        names, rows = re.findall(r"{(\w+)}", path), getattr(view, "queryset", None)
        if path.endswith("steps/{name}/"):
            steps = ((case, offer.step) for case in cases for offer in door.offers(case, user) if not offer.refusal)
            found[path] = [{"reference": case.reference, "name": step.name} for case, step in steps]
        elif path.endswith("sections/{name}/"):
            parts = ((case, part) for case in cases for part in case.procedure.sections)
            found[path] = [{"reference": case.reference, "name": part.name} for case, part in parts]
        elif names and rows is not None:
            rows = rows.model._default_manager.all()
            rows = visible(rows, user) if hasattr(rows, "visible_to") else rows
            if rows.model is User:  # A run must not take its own roles away, nor the next one's.
                rows = rows.filter(username="member-a-user")
            found[path] = [{names[0]: key} for key in rows.values_list(view.lookup_field, flat=True)[:MOST]]
    return found
