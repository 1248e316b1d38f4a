from django.urls import path
from django.utils.translation import gettext_lazy as _

from surveillance.abuse import api as abuse_api
from surveillance.abuse import tuning
from surveillance.abuse import views as abuse
from surveillance.abuse.steps import ALERT
from surveillance.books import api as books_api
from surveillance.books import views as books
from surveillance.close import api as close_api
from surveillance.close import glance
from surveillance.close import views as close
from surveillance.codes import views as codes
from surveillance.conflicts import views as conflicts
from surveillance.errors import api as errors_api
from surveillance.errors import lists as errors
from surveillance.errors.orders import ORDERS
from surveillance.errors.removal import REMOVAL
from surveillance.errors.sides import SIDE
from surveillance.errors.steps import ERROR
from surveillance.flags import views as flags
from surveillance.followups import views as followups
from surveillance.followups.steps import FOLLOW_UP
from surveillance.interventions import views as interventions
from surveillance.presence import api as presence_api
from surveillance.presence import monthly
from surveillance.presence import views as presence
from surveillance.ratios import api as ratios_api
from surveillance.ratios import trial
from surveillance.ratios import views as ratios
from surveillance.reconciliation import api as gaps_api
from surveillance.reconciliation import views as gaps
from surveillance.reliefs import views as reliefs
from surveillance.reliefs.steps import RELIEF
from surveillance.replay import api as replay_api
from surveillance.replay import views as replay
from surveillance.requests import api as requests_api
from surveillance.requests import views as requests
from surveillance.simulation import api as simulation_api
from surveillance.simulation import views as simulation
from vorvel.accounts.roles import Can
from vorvel.web.site import Entry, Panel, Section, Site

site = Site(
    pages=[
        path("days/", close.DayList.as_view(), name="days"),
        path("days/close/", close.Close.as_view(), name="close"),
        path("days/<segment:segment>/<date:day>/", close.Day.as_view(), name="day"),
        path("days/<segment:segment>/<date:day>/replay/", replay.ReplayPage.as_view(), name="replay"),
        path("days/<segment:segment>/<date:day>/replay/start/", replay.ReplayStart.as_view(), name="replay-start"),
        path("replays/", replay.ReplayList.as_view(), name="replays"),
        path("replays/differences/", replay.DifferenceList.as_view(), name="differences"),
        path("replays/automatic/", replay.SwitchList.as_view(), name="replay-switches"),
        path("replays/automatic/<segment:segment>/", replay.SwitchEdit.as_view(), name="replay-switch"),
        path("book/", books.BookPage.as_view(), name="book"),
        path("requests/", requests.RequestList.as_view(), name="requests"),
        path("requests/<slug:key>/", requests.RequestPage.as_view(), name="request"),
        path("simulation/", simulation.SimulationPage.as_view(), name="simulation"),
        path("ratios/", ratios.RatioList.as_view(), name="ratios"),
        path("ratios/try/", trial.TrialPage.as_view(), name="ratio-trial"),
        path("ratios/<int:pk>/", ratios.RatioDetail.as_view(), name="ratio"),
        path("presence/", presence.PresenceList.as_view(), name="presence"),
        path("presence/<int:pk>/", presence.PresenceDetail.as_view(), name="presence-day"),
        path("presence/month/", monthly.MonthPage.as_view(), name="presence-month"),
        path("presence/reliefs/", reliefs.ReliefList.as_view(), name="reliefs"),
        path("errors/", errors.Queue.as_view(), name="error-queue"),
        path("errors/all/", errors.ClaimList.as_view(), name="errors"),
        path("interventions/", interventions.InterventionList.as_view(), name="interventions"),
        path("interventions/add/", interventions.InterventionAdd.as_view(), name="intervention-add"),
        path("interventions/<int:pk>/", interventions.InterventionDetail.as_view(), name="intervention"),
        path("interventions/<int:pk>/correct/", interventions.InterventionEdit.as_view(), name="intervention-correct"),
        path("interventions/<int:pk>/act/", interventions.InterventionAct.as_view(), name="intervention-act"),
        path("interventions/stress/", flags.StressList.as_view(), name="stress-flags"),
        path("interventions/outside/", flags.OutsideList.as_view(), name="outside-prices"),
        path("interventions/outside/add/", flags.OutsideAdd.as_view(), name="outside-price-add"),
        path("interventions/outside/<int:pk>/", flags.OutsideDetail.as_view(), name="outside-price"),
        path("interventions/outside/<int:pk>/correct/", flags.OutsideEdit.as_view(), name="outside-price-correct"),
        path("alerts/", abuse.AlertList.as_view(), name="alerts"),
        path("alerts/scans/", abuse.ScanList.as_view(), name="scans"),
        path("alerts/scans/start/", abuse.ScanStart.as_view(), name="scan-start"),
        path("alerts/thresholds/", tuning.Thresholds.as_view(), name="thresholds"),
        path("alerts/thresholds/add/", tuning.ThresholdEdit.as_view(), name="threshold-add"),
        path("alerts/thresholds/<int:pk>/", tuning.ThresholdDetail.as_view(), name="threshold"),
        path("alerts/thresholds/<int:pk>/correct/", tuning.ThresholdEdit.as_view(), name="threshold-correct"),
        path("alerts/trials/", tuning.TrialList.as_view(), name="threshold-trials"),
        path("alerts/trials/add/", tuning.TrialAdd.as_view(), name="threshold-trial-add"),
        path("alerts/trials/<int:pk>/", tuning.TrialPage.as_view(), name="threshold-trial"),
        path("alerts/trials/<int:pk>/adopt/", tuning.Adopt.as_view(), name="threshold-trial-adopt"),
        path("alerts/<slug:reference>/<slug:rows>.csv", abuse.AlertFile.as_view(), name="alert-file"),
        path("conflicts/", conflicts.ConflictList.as_view(), name="conflicts"),
        path("conflicts/add/", conflicts.ConflictEdit.as_view(), name="conflict-add"),
        path("conflicts/<int:pk>/", conflicts.ConflictDetail.as_view(), name="conflict"),
        path("conflicts/<int:pk>/correct/", conflicts.ConflictEdit.as_view(), name="conflict-correct"),
        path("gaps/", gaps.GapList.as_view(), name="gaps"),
        path("firms/undeclared-codes/", codes.UndeclaredList.as_view(), name="undeclared"),
    ],
    api={
        "days": close_api.Days,
        "closes": close_api.Closes,
        "replays": replay_api.Replays,
        "differences": replay_api.Differences,
        "replay-switches": replay_api.Switches,
        "book": books_api.Book,
        "requests": requests_api.Requests,
        "simulations": simulation_api.Simulations,
        "ratios": ratios_api.Ratios,
        "presence": presence_api.Presences,
        "presence-months": monthly.Months,
        "ratio-trials": trial.Trials,
        "reliefs": reliefs.Reliefs,
        "shortfalls": followups.Shortfalls,
        "trade-errors": errors_api.Claims,
        "interventions": interventions.Interventions,
        "stress-flags": flags.StressFlags,
        "outside-prices": flags.OutsidePrices,
        "alerts": abuse_api.Alerts,
        "scans": abuse_api.Scans,
        "thresholds": abuse_api.Thresholds,
        "threshold-trials": abuse_api.Trials,
        "conflicts": conflicts.Conflicts,
        "gaps": gaps_api.Gaps,
        "undeclared-codes": codes.Undeclared,
    },
    menu=[
        Entry(Section.CASES, abuse.ALERTS[0], "alerts", "radar", place=1),
        Entry(Section.REGISTERS, conflicts.CONFLICTS[0], "conflicts", "split", place=21),
        Entry(Section.CASES, errors.TITLE, "error-queue", "undo-2", place=1),
        Entry(Section.MARKET, interventions.INTERVENTIONS[0], "interventions", "octagon-pause", place=5),
        Entry(Section.MARKET, close.DAYS[0], "days", "calendar-check", place=1),
        Entry(Section.MARKET, _("Order-to-trade"), "ratios", "gauge", place=3),
        Entry(Section.MARKET, _("Presence"), "presence", "timer", place=4),
        Entry(Section.MARKET, books.BookPage.title, "book", "book-open", place=6),
        Entry(Section.MARKET, "RFQ", "requests", "messages-square", place=6),
        Entry(Section.MARKET, replay.TITLE, "replays", "history", place=7),
        Entry(Section.MARKET, simulation.SimulationPage.title, "simulation", "flask-conical", place=11),
        Entry(Section.MARKET, gaps.GapList.title, "gaps", "git-compare-arrows", place=10),
    ],
    procedures=[ERROR, SIDE, ORDERS, REMOVAL, RELIEF, FOLLOW_UP, ALERT],
    case_panels=[("surveillance/conflicts_panel.html", conflicts.on_case)],
    panels=[
        Panel(Can.INTERVENE, "surveillance/queue_panel.html", errors.desk_panel, place=-3),
        Panel(Can.READ_FIRM, "surveillance/flags_panel.html", flags.panel, place=-2),
        Panel(Can.READ_VENUE, "surveillance/replay_panel.html", replay.panel, place=-1),
        Panel(Can.READ_ALERTS, "surveillance/alerts_panel.html", abuse.panel, place=-1),
        Panel(Can.READ_CODES, "surveillance/codes_panel.html", codes.panel),
        Panel(Can.READ_VENUE, "surveillance/desk_panel.html", glance.desk_panel),
        Panel(Can.READ_FIRM, "surveillance/firm_panel.html", glance.firm_panel),
    ],
)
