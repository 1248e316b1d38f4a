from django.urls import path
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.roles import Can
from vorvel.rulebook import api, views
from vorvel.web.site import Entry, Panel, Section, Site

site = Site(
    pages=[
        path("rulebook/", views.Rulebook.as_view(), name="rulebook"),
        path("parameters/", views.ParameterList.as_view(), name="parameters"),
        path("parameters/add/", views.ParameterEdit.as_view(), name="parameter-add"),
        path("parameters/<int:pk>/", views.ParameterDetail.as_view(), name="parameter"),
        path("parameters/<int:pk>/correct/", views.ParameterEdit.as_view(), name="parameter-correct"),
    ],
    api={"rulebook": api.Rulebook, "parameters": api.Parameters},
    menu=[
        Entry(Section.VENUE, _("Rulebook"), "rulebook", "book-open"),
        Entry(Section.VENUE, _("Parameters"), "parameters", "sliders-horizontal"),
    ],
    panels=[
        Panel(Can.READ_RULES, "rulebook/panel.html", lambda user: {} if user.can(Can.READ_MARKET) else {"show": 1})
    ],
)
