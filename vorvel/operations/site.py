from django.urls import path

from vorvel.accounts.roles import Can
from vorvel.operations import api, views
from vorvel.web.site import Entry, Panel, Section, Site

site = Site(
    pages=[
        path("metrics", api.Metrics.as_view(), name="metrics"),
        path("status/", views.Status.as_view(), name="status"),
    ],
    api={"status": api.Status},
    menu=[Entry(Section.VENUE, views.Status.title, "status", "heart-pulse", place=6)],
    panels=[Panel(Can.READ_STATUS, "operations/panel.html", views.desk_panel, place=-10)],
)
