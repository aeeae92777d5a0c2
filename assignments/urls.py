from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path

from assignments.views import bids, conferences, links, runs

in_conference = [
    path("chair/", conferences.overview, name="overview"),
    path("runs/", runs.run_list, name="runs"),
    path("runs/<int:number>/", runs.run_detail, name="run"),
    path("runs/<int:number>/progress/", runs.progress, name="run-progress"),
    path("runs/<int:number>/<str:name>", runs.download, name="run-download"),
    path("bids/", bids.bids, name="bids"),
]

urlpatterns = [
    path("", conferences.home, name="home"),
    path("new/", conferences.create, name="new-conference"),
    path("sign-in/", LoginView.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("link/<str:token>/", links.open_link, name="open-link"),
    path("c/<slug:slug>/", include(in_conference)),
]
