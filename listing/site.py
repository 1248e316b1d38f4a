from django.urls import path

from listing.admission import views as admission
from listing.admission.steps import REQUEST
from listing.instruments import api, views
from listing.life import changes, disclosures, removals, suspensions
from listing.life import views as life
from listing.rates import views as rates
from listing.specialists import agreements, appointing
from listing.specialists import api as specialists_api
from listing.specialists import views as specialists
from vorvel.accounts.roles import Can
from vorvel.web.site import Entry, Panel, Section, Site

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
        path("instruments/<int:pk>/sheet.pdf", admission.InformationSheet.as_view(), name="instrument-sheet"),
        path("instruments/disclosures/", life.DisclosureList.as_view(), name="disclosures"),
        path("instruments/rates/", rates.RateList.as_view(), name="rates"),
        path("cases/instruments/<int:pk>/", admission.CandidatePage.as_view(), name="candidate"),
        path("cases/instruments/<int:pk>/annex-<slug:letter>.pdf", admission.Annex.as_view(), name="candidate-annex"),
        path("cases/<slug:reference>/instruments/", admission.Spreadsheet.as_view(), name="request-sheet"),
        path("specialists/", specialists.AppointmentList.as_view(), name="specialists"),
        path("specialists/<int:pk>/", specialists.AppointmentDetail.as_view(), name="specialist"),
        path("specialists/<int:pk>/correct/", specialists.AppointmentEdit.as_view(), name="specialist-correct"),
    ],
    api={
        "issuers": api.Issuers,
        "instruments": api.Instruments,
        "listings": api.Listings,
        "suspensions": api.Suspensions,
        "requested-instruments": admission.Candidates,
        "disclosures": life.Disclosures,
        "rates": rates.Rates,
        "specialists": specialists_api.Appointments,
    },
    menu=[
        Entry(Section.REGISTERS, views.INSTRUMENTS[0], "instruments", "layers"),
        Entry(Section.REGISTERS, views.ISSUERS[0], "issuers", "landmark"),
        Entry(Section.REGISTERS, specialists.SPECIALISTS[0], "specialists", "handshake"),
    ],
    searched=["instruments", "issuers"],
    panels=[Panel(Can.READ_MARKET, "listing/panel.html", life.panel, place=-1)],
    procedures=[
        *(agreements.AGREEMENT, agreements.AGREEMENT_END, REQUEST, appointing.APPOINTMENT, appointing.APPOINTMENT_END),
        *(disclosures.DISCLOSURE, changes.CHANGE, suspensions.SUSPENSION, suspensions.SINGLE_TRADE, removals.REMOVAL),
    ],
)
