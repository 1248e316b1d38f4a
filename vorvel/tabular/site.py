from django.urls import path

from vorvel.tabular import api, views
from vorvel.web.site import Entry, Section, Site

site = Site(
    pages=[
        path("imports/", views.ImportList.as_view(), name="imports"),
        path("imports/add/", views.Upload.as_view(), name="import-add"),
        path("imports/<int:pk>/", views.ImportDetail.as_view(), name="import"),
        path("imports/<int:pk>/file/", views.Download.as_view(), name="import-file"),
        path("imports/<int:pk>/problems/", views.Download.as_view(), {"problems": True}, name="import-problems"),
    ],
    api={"imports": api.Imports},
    menu=[Entry(Section.VENUE, views.FILES[0], "imports", "file-up")],
)
