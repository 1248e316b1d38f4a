from typing import Any

from django.conf import settings
from django.contrib.syndication.views import Feed
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse, reverse_lazy
from django.utils import translation
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import linebreaks
from django.utils.translation import gettext_lazy as _
from django.views import generic

from reporting.market.access import OpenToAll, PublicList, PublicPage
from reporting.regulator.gaps import NOT_XML
from vorvel.notices import views
from vorvel.notices.models import Notice
from vorvel.web import tables

IN_FEED = 100


def url_of(record: Notice) -> str:
    return reverse("market-notice", args=[record.pk])


class NoticeTable(views.NoticeTable):
    code = tables.Code(_("Number"), order_by=["year", "number"], linkify=url_of)
    subject = tables.Name(_("Subject"), accessor="text__subject", orderable=False, linkify=url_of)

    class Meta:
        sequence = ("code", "subject", "...")


class Notices(PublicList):
    queryset = Notice.objects.all()
    template_name = "market/notices.html"
    title = _("Notices")
    intro = _("What the venue tells the market, in Italian and English.")
    empty = _("No notice has been issued.")
    table_class = NoticeTable
    filterset_class = views.NoticeFilter
    sheet = {"id": "pk", **views.NoticeList.sheet, "text": lambda notice: "\n\n".join(notice.text["paragraphs"])}


class NoticePage(PublicPage):
    template_name = "market/notice.html"
    tab = "market-notices"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        notice = get_object_or_404(Notice, pk=context["pk"])
        return super().get_context_data(title=notice.text["subject"], notice=notice, **context)


class NoticePdf(OpenToAll, generic.View):
    def get(self, request: HttpRequest, pk: int, language: str) -> FileResponse:
        return views.download(get_object_or_404(Notice, pk=pk), language)


class Latest(Feed):
    feed_type = Atom1Feed
    link = reverse_lazy("market-notices")
    author_name = settings.VORVEL_NAME

    def title(self) -> str:
        return f"{settings.VORVEL_NAME}: {Notices.title}"

    def items(self) -> Any:
        return Notice.objects.all()[:IN_FEED]

    def item_link(self, item: Notice) -> str:
        return url_of(item)

    def item_title(self, item: Notice) -> str:
        return NOT_XML.sub(" ", f"{item}: {item.text['subject']}")

    def item_description(self, item: Notice) -> str:
        return linebreaks(NOT_XML.sub(" ", "\n\n".join(item.text["paragraphs"])), autoescape=True)

    def item_pubdate(self, item: Notice) -> Any:
        return item.issued_at

    item_updateddate = item_pubdate

    def item_categories(self, item: Notice) -> list[str]:
        return [item.segment]


class NoticeFeed(OpenToAll, generic.View):
    def get(self, request: HttpRequest) -> HttpResponse:
        """`language` is for readers that send none."""
        asked = request.GET.get("language", "")
        with translation.override(asked if asked in dict(settings.LANGUAGES) else translation.get_language()):
            return Latest()(request)
