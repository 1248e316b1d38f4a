from django.urls import URLPattern, path

from membership.access import views as access
from membership.access.steps import ACCESS
from membership.applications.steps import APPLICATION
from membership.codes import views as codes
from membership.contacts import api as contacts_api
from membership.contacts import views as contacts
from membership.firms import api, views
from membership.firms.changes import CHANGE
from membership.standing import views as standing
from membership.standing.exits import EXCLUSION, RESIGNATION
from membership.standing.measures import MEASURE
from membership.standing.reports import FAULT, RISK
from vorvel.accounts.roles import Can
from vorvel.web.site import Entry, Panel, Section, Site


def register(name: str, rows: type, detail: type, edit: type) -> list[URLPattern]:
    pages = {"": (rows, f"{name}s"), "add/": (edit, f"{name}-add"), "<int:pk>/": (detail, name)}
    pages["<int:pk>/correct/"] = (edit, f"{name}-correct")
    return [path(f"firms/{name}s/{route}", page.as_view(), name=label) for route, (page, label) in pages.items()]  # type: ignore[attr-defined]


site = Site(
    pages=[
        path("firms/", views.FirmList.as_view(), name="firms"),
        path("firms/<int:pk>/", views.FirmDetail.as_view(), name="firm"),
        path("firms/<int:pk>/correct/", views.FirmEdit.as_view(), name="firm-correct"),
        path("firms/memberships/<int:pk>/correct/", views.MembershipEdit.as_view(), name="membership-correct"),
        path("firms/measures/", standing.RestrictionList.as_view(), name="measures"),
        *register("contact", contacts.ContactList, contacts.ContactDetail, contacts.ContactEdit),
        *register("algorithm", contacts.AlgorithmList, contacts.AlgorithmDetail, contacts.AlgorithmEdit),
        *register("code", codes.CodeList, codes.CodeDetail, codes.CodeEdit),
        *register("conformance-test", access.TestList, access.TestDetail, access.TestEdit),
        path("firms/access-codes/", access.AccessCodeList.as_view(), name="access-codes"),
        path("firms/access-codes/<int:pk>/", access.AccessCodeDetail.as_view(), name="access-code"),
        path("firms/access-codes/<int:pk>/correct/", access.AccessCodeEdit.as_view(), name="access-code-correct"),
    ],
    api={
        "firms": api.Firms,
        "memberships": api.Memberships,
        "measures": standing.Restrictions,
        "contacts": contacts_api.Contacts,
        "algorithm-tests": contacts_api.AlgorithmTests,
        "codes": codes.Codes,
        "conformance-tests": access.ConformanceTests,
        "access-codes": access.AccessCodes,
    },
    menu=[Entry(Section.REGISTERS, views.FIRMS[0], "firms", "building-2")],
    panels=[
        Panel(Can.READ_FIRM, "membership/standing.html", views.standing_panel, place=-2),
        Panel(Can.DECLARE, "membership/vacancies.html", contacts.vacancies, place=-1),
    ],
    searched=["firms"],
    procedures=[APPLICATION, CHANGE, MEASURE, EXCLUSION, RESIGNATION, ACCESS, FAULT, RISK],
)
