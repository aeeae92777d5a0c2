from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path

from assignments.views import (
    accounts,
    bids,
    candidates,
    committee,
    conferences,
    papers,
    reviewers,
    rounds,
    runs,
)

for_reviewers = [
    path("", reviewers.enter, name="enter"),
    path("bids/", bids.bids, name="bids"),
    path("bids/state/", bids.state, name="bids-state"),
    path("bids/search/", bids.search, name="bids-search"),
    path("bids/details/", bids.details, name="bids-details"),
    path("bids/bids.csv", bids.download, name="bids-download"),
    path("ranking/", reviewers.ranking, name="ranking"),
    path("profile/", reviewers.profile, name="profile"),
    path("profile/work/<int:pk>/remove/", reviewers.remove_past_work, name="remove-past-work"),
    path("papers/", reviewers.own_papers, name="own-papers"),
    path("papers/<int:pk>/", reviewers.paper, name="read-paper"),
    path("papers/<int:pk>/reviewers/", candidates.paper_ranking, name="paper-ranking"),
    path("papers/<int:pk>/unsuitable/", candidates.set_unsuitable, name="unsuitable"),
    path("papers/<int:pk>/author/", candidates.author_ranking, name="author-ranking"),
]

for_chairs = [
    path("chair/", conferences.overview, name="overview"),
    path("chair/settings/", conferences.settings, name="settings"),
    path("chair/settings/chairs/<int:pk>/remove/", conferences.remove_chair, name="remove-chair"),
    path("chair/log/", conferences.log, name="log"),
    path("chair/papers/", papers.papers, name="papers"),
    path("chair/papers/new/", papers.new_paper, name="new-paper"),
    path("chair/papers/<int:pk>/", papers.paper, name="paper"),
    path("chair/committee/", committee.committee, name="committee"),
    path("chair/committee/<int:pk>/", committee.person, name="person"),
    path("chair/committee/<int:pk>/load/", committee.answer_load_request, name="answer-load"),
    path("chair/bidding/", rounds.bidding, name="bidding"),
    path("chair/bidding/switch/", rounds.switch, name="switch-bidding"),
    path("chair/bidding/mail/", rounds.send, name="send-links"),
    path("chair/bidding/links/", rounds.download_links, name="download-links"),
    path("chair/bidding/second-round/", rounds.ask_again, name="second-round"),
    path("runs/", runs.run_list, name="runs"),
    path("runs/<int:number>/", runs.run_detail, name="run"),
    path("runs/<int:number>/progress/", runs.progress, name="run-progress"),
    path("runs/<int:number>/<str:name>", runs.download, name="run-download"),
]

urlpatterns = [
    path("", conferences.home, name="home"),
    path("new/", conferences.create, name="new-conference"),
    path("sign-in/", LoginView.as_view(template_name="accounts/sign_in.html"), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("link/", accounts.request_link, name="request-link"),
    path("link/<str:token>/", accounts.open_link, name="open-link"),
    path("password/", accounts.change_password, name="change-password"),
    path("password/reset/", accounts.reset_password, name="reset-password"),
    path("password/set/<uidb64>/<token>/", accounts.set_password, name="set-password"),
    path("c/<slug:slug>/", include(for_reviewers + for_chairs)),
]
