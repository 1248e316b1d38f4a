from typing import Any

from django.urls import path

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.notices import api, views
from vorvel.notices.models import Delivery, Mail
from vorvel.web.site import Entry, Panel, Section, Site


def stuck_mail(user: User) -> dict[str, Any]:
    states = (Delivery.FAILED, Delivery.UNCERTAIN)
    counts = {state: count for state in states if (count := Mail.objects.filter(state=state).count())}
    return {"counts": counts.items()} if counts else {}


site = Site(
    pages=[
        path("notices/", views.NoticeList.as_view(), name="notices"),
        path("notices/add/", views.NoticeWrite.as_view(), name="notice-add"),
        path("notices/<int:pk>/", views.NoticeDetail.as_view(), name="notice"),
        path("notices/<int:pk>/<slug:language>.pdf", views.NoticePdf.as_view(), name="notice-pdf"),
        path("outbox/", views.MailList.as_view(), name="outbox"),
        path("outbox/<int:pk>/", views.MailDetail.as_view(), name="mail"),
        path("outbox/<int:pk>/again/", views.SendAgain.as_view(), name="mail-again"),
    ],
    api={"notices": api.Notices, "outbox": api.Outbox},
    menu=[
        Entry(Section.CASES, views.NOTICES[0], "notices", "megaphone", place=5),
        Entry(Section.VENUE, views.OUTBOX[0], "outbox", "mail", place=5),
    ],
    panels=[Panel(Can.SEND_MAIL, "notices/panel.html", stuck_mail)],
    searched=["notices"],
)
