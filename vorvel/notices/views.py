from typing import Any

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views import generic

from vorvel.accounts.roles import Can
from vorvel.base import storage
from vorvel.notices import outbox
from vorvel.notices.models import Delivery, Mail, Notice
from vorvel.web import filters, pages, tables

NOTICES = (_("Notices"), "notices")
OUTBOX = (_("Outbox"), "outbox")


class NoticeTable(tables.Table):
    code = tables.Link(_("Number"), order_by=["year", "number"])
    subject = tables.Name(_("Subject"), accessor="text__subject", orderable=False, linkify=True)
    segment = tables.Column(_("Segment"))
    issued_at = tables.Column(_("Issued"))


class NoticeFilter(filters.FilterSet):
    q = filters.Words(_("Number or words"), "words")
    segment = filters.segment()


class NoticeList(pages.ListPage):
    needs = Can.READ_FIRM
    queryset = Notice.objects.all()
    title = NOTICES[0]
    empty = _("No notice has been issued. Admissions and measures issue their own.")
    table_class = NoticeTable
    filterset_class = NoticeFilter
    sheet = {"number": "code", "segment": "segment", "issued_at": "issued_at", "subject": lambda n: n.text["subject"]}


class NoticeDetail(pages.DetailPage):
    needs = Can.READ_FIRM
    queryset = Notice.objects.all()
    template_name = "notices/notice.html"
    parent = NOTICES
    facts = ["segment", "issued_at"]

    def get_actions(self) -> list[pages.Action]:
        names = {"it": _("PDF in Italian"), "en": _("PDF in English")}
        return [pages.Action(name, "notice-pdf", "download", [self.object.pk, key]) for key, name in names.items()]


class NoticePdf(pages.Page, generic.View):
    needs = Can.READ_FIRM

    def get(self, request: HttpRequest, pk: int, language: str) -> FileResponse:
        return download(get_object_or_404(Notice.objects.visible_to(self.user), pk=pk), language)


def download(notice: Notice, language: str) -> FileResponse:
    if language not in notice.texts:
        raise Http404
    text = notice.texts[language]
    return storage.download(text["file"], text["sha256"], f"notice-{notice.year}-{notice.number}-{language}.pdf")


class MailTable(tables.Table):
    subject = tables.Name(_("Subject"), linkify=True)
    address = tables.Column(_("Recipient"))
    badge = tables.Status(_("State"))
    created_at = tables.Column(_("When"))


class MailFilter(filters.FilterSet):
    q = filters.Words(_("Subject or recipient"), "subject", "address")
    state = filters.OneOf(_("State"), "state", Delivery.choices)


class MailList(pages.ListPage):
    needs = Can.READ_MAIL
    queryset = Mail.objects.all()
    title = OUTBOX[0]
    empty = _("No mail has been written yet.")
    table_class = MailTable
    filterset_class = MailFilter


class MailDetail(pages.DetailPage):
    needs = Can.READ_MAIL
    queryset = Mail.objects.all()
    template_name = "notices/mail.html"
    parent = OUTBOX
    facts = ["address", "created_at", "sent_at", "attempts", "error"]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(link=self.object.link_for(self.user), **context)


class SendAgain(pages.Page, generic.View):
    needs = Can.SEND_MAIL

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        mail = get_object_or_404(Mail.objects.visible_to(self.user), pk=pk)
        if outbox.send_again(mail):
            messages.success(request, _("It will be sent again."))
        return redirect(mail)
