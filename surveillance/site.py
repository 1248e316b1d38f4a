from django.urls import path
from django.utils.translation import gettext_lazy as _

from surveillance.close import api as close_api
from surveillance.close import glance
from surveillance.close import views as close
from surveillance.codes import views as codes
from surveillance.presence import api as presence_api
from surveillance.presence import views as presence
from surveillance.ratios import api as ratios_api
from surveillance.ratios import views as ratios
from surveillance.reconciliation import api as gaps_api
from surveillance.reconciliation import views as gaps
from vorvel.accounts.roles import Can
from vorvel.web.site import Entry, Panel, Section, Site

site = Site(
    pages=[
        path("days/", close.DayList.as_view(), name="days"),
        path("days/close/", close.Close.as_view(), name="close"),
        path("days/<segment:segment>/<date:day>/", close.Day.as_view(), name="day"),
        path("ratios/", ratios.RatioList.as_view(), name="ratios"),
        path("ratios/<int:pk>/", ratios.RatioDetail.as_view(), name="ratio"),
        path("presence/", presence.PresenceList.as_view(), name="presence"),
        path("presence/<int:pk>/", presence.PresenceDetail.as_view(), name="presence-day"),
        path("gaps/", gaps.GapList.as_view(), name="gaps"),
        path("firms/undeclared-codes/", codes.UndeclaredList.as_view(), name="undeclared"),
    ],
    api={
        "days": close_api.Days,
        "closes": close_api.Closes,
        "ratios": ratios_api.Ratios,
        "presence": presence_api.Presences,
        "gaps": gaps_api.Gaps,
        "undeclared-codes": codes.Undeclared,
    },
    menu=[
        Entry(Section.MARKET, close.DAYS[0], "days", "calendar-check", place=1),
        Entry(Section.MARKET, _("Order-to-trade"), "ratios", "gauge", place=3),
        Entry(Section.MARKET, _("Presence"), "presence", "timer", place=4),
        Entry(Section.MARKET, gaps.GapList.title, "gaps", "git-compare-arrows", place=10),
    ],
    panels=[
        Panel(Can.READ_CODES, "surveillance/codes_panel.html", codes.panel),
        Panel(Can.READ_VENUE, "surveillance/desk_panel.html", glance.desk_panel),
        Panel(Can.READ_FIRM, "surveillance/firm_panel.html", glance.firm_panel),
    ],
)
