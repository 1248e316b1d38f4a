from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

from vorvel.accounts import second_factor
from vorvel.accounts.models import allows
from vorvel.accounts.roles import Can


class AccessMiddleware(MiddlewareMixin):
    """A page opens only for users who hold what it `needs`. A page that names nothing opens for nobody."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        if "\0" in request.path:  # PostgreSQL cannot even look such text up.
            return HttpResponseBadRequest()
        if detour := second_factor.detour(request):
            return detour
        if hasattr(getattr(view, "cls", None), "check_permissions"):  # An `APIView`, which commands need not load.
            return None  # `Granted` asks the same question once the API has read the token.
        if allows(request.user, needed_by(view)):
            return None
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        raise PermissionDenied

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)
        return response


def needed_by(view: Callable[..., Any]) -> Can | None:
    return getattr(view, "needs", None) or getattr(getattr(view, "view_class", None), "needs", None)


def needing(capability: Can, view: Any) -> Any:
    """Say what a library's view needs."""
    view.needs = capability
    return view
