from django.urls import path

from vorvel.calendars import api, views
from vorvel.web.site import Entry, Section, Site

site = Site(
    pages=[
        path("calendars/", views.Year.as_view(), name="calendars"),
        path("calendars/amendments/", views.AmendmentList.as_view(), name="amendments"),
        path("calendars/amendments/add/", views.AmendmentEdit.as_view(), name="amendment-add"),
        path("calendars/amendments/<int:pk>/", views.AmendmentDetail.as_view(), name="amendment"),
        path("calendars/amendments/<int:pk>/correct/", views.AmendmentEdit.as_view(), name="amendment-correct"),
    ],
    api={"calendars": api.Calendars, "calendar-amendments": api.Amendments},
    menu=[Entry(Section.VENUE, views.Year.title, "calendars", "calendar-days")],
)
