from django.urls import path

from vorvel.accounts.roles import Can
from vorvel.cases import api
from vorvel.cases.views import acting, case, lists, rules
from vorvel.web.site import Entry, Panel, Section, Site

site = Site(
    pages=[
        path("cases/", lists.CaseList.as_view(), name="cases"),
        path("cases/procedures/", rules.Procedures.as_view(), name="procedures"),
        path("cases/new/", acting.Start.as_view(), name="case-start"),
        path("cases/new/<slug:kind>/<slug:step>/<slug:segment>/", acting.Open.as_view(), name="case-open"),
        path("cases/documents/<int:pk>/", case.DocumentFile.as_view(), name="document"),
        path("cases/<slug:reference>/", case.CasePage.as_view(), name="case"),
        path("cases/<slug:reference>/answers.pdf", case.Printout.as_view(), name="case-printout"),
        path("cases/<slug:reference>/file.zip", case.WholeFile.as_view(), name="case-file"),
        path("cases/<slug:reference>/steps/<slug:step>/", acting.TakeStep.as_view(), name="case-step"),
        path("cases/<slug:reference>/form/<slug:section>/", acting.FillSection.as_view(), name="case-section"),
        path("deadlines/", lists.DeadlineList.as_view(), name="deadlines"),
        path("deadlines/count/", rules.Calculator.as_view(), name="term"),
        path("deadlines/feed/", lists.FeedPage.as_view(), name="feed"),
        path("deadlines/feed/<slug:key>.ics", lists.Feed.as_view(), name="feed-file"),
    ],
    api={"cases": api.Cases, "deadlines": api.Deadlines, "documents": api.Documents, "terms": api.Terms},
    menu=[
        Entry(Section.CASES, lists.CASES[0], "cases", "folder-open"),
        Entry(Section.CASES, lists.DEADLINES[0], "deadlines", "alarm-clock"),
    ],
    panels=[Panel(Can.READ_CASES, "cases/panel.html", lists.desk_panel, place=-1)],
    searched=["cases"],
)
