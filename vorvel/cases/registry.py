from functools import cache
from typing import TYPE_CHECKING, Any

from vorvel.web import site

if TYPE_CHECKING:
    from vorvel.cases.declaration import Procedure


@cache
def procedures() -> dict[str, "Procedure"]:
    return {procedure.kind: procedure for app in reversed(site.apps()) for procedure in app.procedures}


def choices() -> list[tuple[str, Any]]:
    return [(kind, procedure.title) for kind, procedure in procedures().items()]
