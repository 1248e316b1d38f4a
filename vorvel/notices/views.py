from hashlib import sha256
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views import generic

from vorvel.accounts.roles import Can
from vorvel.base import locks, storage
from vorvel.notices import outbox, service
from vorvel.notices.forms import NoticeForm
from vorvel.notices.models import Delivery, Mail, Notice
from vorvel.web import filters, pages, tables

NOTICES = (_("Notices"), "notices")
WRITE = pages.Action(_("Write a notice"), "notice-add", "plus")
OUTBOX = (_("Outbox"), "outbox")


class NoticeTable(tables.Table):
    code = tables.Link(_("Number"), order_by=["year", "number"])
    subject = tables.Name(_("Subject"), accessor="text__subject", orderable=False, linkify=True)
    segment = tables.Column(_("Segment"), accessor="get_segment_display", order_by="segment")
    issued_at = tables.Column(_("Issued"))


class NoticeFilter(filters.FilterSet):
    q = filters.Words(_("Number or words"), "words")
    segment = filters.segment(method=lambda rows, name, segment: rows.filter(segment__in=[segment, ""]))


class NoticeList(pages.ListPage):
    needs = Can.READ_FIRM
    queryset = Notice.objects.all()
    title = NOTICES[0]
    empty = _("No notice has been issued. Admissions and measures issue their own.")
    table_class = NoticeTable
    filterset_class = NoticeFilter
    actions = [WRITE]
    sheet = {"number": "code", "segment": "segment", "issued_at": "issued_at", "subject": lambda n: n.text["subject"]}


class NoticeDetail(pages.DetailPage):
    needs = Can.READ_FIRM
    queryset = Notice.objects.all()
    template_name = "notices/notice.html"
    parent = NOTICES
    facts = ["segment", "issued_at"]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if self.object.written_by and self.user.can(Can.READ_VENUE):
            self.facts = [*self.facts, "written_by"]
        return super().get_context_data(**context)

    def get_actions(self) -> list[pages.Action]:
        names = {"it": _("PDF in Italian"), "en": _("PDF in English")}
        return [pages.Action(name, "notice-pdf", "download", [self.object.pk, key]) for key, name in names.items()]


class NoticeWrite(pages.Page, generic.FormView):
    """It issues only the words that it has just shown."""

    needs = Can.ANNOUNCE
    template_name = "notices/write.html"
    form_class = NoticeForm
    title = WRITE.label
    intro = _("It is published at once and mailed to every member, and can be neither changed nor withdrawn.")
    parent = NOTICES

    @transaction.atomic
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        locks.hold(service.LOCK)
        return super().post(request, *args, **kwargs)

    def form_valid(self, form: NoticeForm) -> HttpResponse:
        texts = form.texts()
        mark = sha256(repr((form.cleaned_data["segment"], texts)).encode()).hexdigest()
        if self.request.POST.get("read") != mark:
            return self.render_to_response(self.get_context_data(form=form, texts=texts, mark=mark))
        notice = form.issue(self.user)
        messages.success(self.request, _("%(notice)s is issued.") % {"notice": notice})
        return redirect(notice)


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
