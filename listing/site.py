from django.urls import path

from listing.instruments import api, views
from listing.specialists import agreements
from listing.specialists import api as specialists_api
from listing.specialists import views as specialists
from vorvel.web.site import Entry, Section, Site

site = Site(
    pages=[
        path("issuers/", views.IssuerList.as_view(), name="issuers"),
        path("issuers/<int:pk>/", views.IssuerDetail.as_view(), name="issuer"),
        path("issuers/<int:pk>/correct/", views.IssuerEdit.as_view(), name="issuer-correct"),
        path("instruments/", views.ListingList.as_view(), name="instruments"),
        path("instruments/<int:pk>/", views.ListingDetail.as_view(), name="instrument"),
        path("instruments/<int:pk>/correct/", views.ListingEdit.as_view(), name="listing-correct"),
        path("instruments/facts/<int:pk>/correct/", views.InstrumentEdit.as_view(), name="instrument-correct"),
        path("instruments/<int:listing>/suspend/", views.SuspensionEdit.as_view(), name="suspension-add"),
        path("instruments/suspensions/<int:pk>/correct/", views.SuspensionEdit.as_view(), name="suspension-correct"),
        path("specialists/", specialists.AppointmentList.as_view(), name="specialists"),
        path("specialists/<int:pk>/", specialists.AppointmentDetail.as_view(), name="specialist"),
        path("specialists/<int:pk>/correct/", specialists.AppointmentEdit.as_view(), name="specialist-correct"),
    ],
    api={
        "issuers": api.Issuers,
        "instruments": api.Instruments,
        "listings": api.Listings,
        "suspensions": api.Suspensions,
        "specialists": specialists_api.Appointments,
    },
    menu=[
        Entry(Section.REGISTERS, views.INSTRUMENTS[0], "instruments", "layers"),
        Entry(Section.REGISTERS, views.ISSUERS[0], "issuers", "landmark"),
        Entry(Section.REGISTERS, specialists.SPECIALISTS[0], "specialists", "handshake"),
    ],
    searched=["instruments", "issuers"],
    procedures=[agreements.AGREEMENT, agreements.AGREEMENT_END],
)
