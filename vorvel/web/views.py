"""The pages that belong to no app."""

from typing import Any

from django.conf import settings
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import resolve, reverse
from django.utils.translation import gettext_lazy as _
from django.views import generic, i18n

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.operations import health
from vorvel.web import site
from vorvel.web.pages import Page

HITS = 8


class Home(Page, generic.TemplateView):
    needs = Can.SIGN_IN
    template_name = "web/home.html"

    def get_title(self) -> Any:
        return self.user.firm or self.user.issuer or (_("Desk") if self.user.can(Can.READ_VENUE) else _("Welcome"))

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        panels = [panel for app in site.apps() for panel in app.panels if self.user.can(panel.needs)]
        found = [(panel.template, panel.context(self.user)) for panel in sorted(panels, key=lambda panel: panel.place)]
        return super().get_context_data(panels=[panel for panel in found if panel[1]], **context)


class Search(Page, generic.TemplateView):
    """Asks the list pages themselves, so it finds exactly what they would show this user."""

    needs = Can.SIGN_IN
    template_name = "web/search.html"
    title = _("Search")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        words = self.request.GET.get("q", "").strip()
        urls = [reverse(name) for app in reversed(site.apps()) for name in app.searched] if words else []
        groups = []
        for url in urls:
            if site.opens_for(self.user, url):
                page = resolve(url).func.view_class()  # type: ignore[attr-defined]
                page.setup(self.request)
                table = page.table.show_page(1, HITS)
                table.orderable = False
                if table.paginator.count:
                    groups.append({"title": page.title, "url": url, "table": table})
        return super().get_context_data(words=words, groups=groups, **context)


class Language(generic.View):
    needs = Can.VISIT

    def post(self, request: HttpRequest) -> HttpResponse:
        if (language := request.POST.get("language")) in dict(settings.LANGUAGES):
            User.objects.filter(pk=request.user.pk).update(language=language)  # Mail follows it.
        return i18n.set_language(request)


class Health(generic.View):
    """A late close is no reason for a load balancer to drop a web server, so that gives 503 only with `?strict`."""

    needs = Can.VISIT

    def get(self, request: HttpRequest) -> HttpResponse:
        try:
            late = [name for name, reading in health.examine().items() if reading.is_late]
        except Error:
            return JsonResponse({"status": "no database"}, status=503)
        if not late:
            return JsonResponse({"status": "ok"})
        return JsonResponse({"status": "late", "late": late}, status=503 if "strict" in request.GET else 200)
