from django.urls import path

from membership.firms import api, views
from vorvel.web.site import Entry, Section, Site

site = Site(
    pages=[
        path("firms/", views.FirmList.as_view(), name="firms"),
        path("firms/<int:pk>/", views.FirmDetail.as_view(), name="firm"),
        path("firms/<int:pk>/correct/", views.FirmEdit.as_view(), name="firm-correct"),
        path("firms/memberships/<int:pk>/correct/", views.MembershipEdit.as_view(), name="membership-correct"),
    ],
    api={"firms": api.Firms, "memberships": api.Memberships},
    menu=[Entry(Section.REGISTERS, views.FIRMS[0], "firms", "building-2")],
    searched=["firms"],
)
