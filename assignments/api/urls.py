from django.urls import URLPattern, path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from . import conferences, connecting, published, reviewing, rules, runs
from .base import Endpoint

_IN_CONFERENCE: dict[str, tuple[str, type[Endpoint]]] = {
    "conference": ("", conferences.Conference),
    "papers": ("papers/", conferences.Papers),
    "paper": ("papers/<path:id>/", conferences.Paper),
    "paper-ranking": ("paper-rankings/<path:id>/", reviewing.PaperRanking),
    "reviewers": ("reviewers/", conferences.Reviewers),
    "reviewer": ("reviewers/<path:id>/", conferences.Reviewer),
    "invitations": ("invitations/", conferences.Invitations),
    "outbox": ("outbox/", conferences.Outbox),
    "unsent-mail": ("outbox/unsent/", conferences.UnsentMail),
    "imports": ("imports/", conferences.Imports),
    "affinity": ("affinity/", conferences.Affinity),
    "job": ("jobs/<int:id>/", conferences.Job),
    "cancel-job": ("jobs/<int:id>/cancel/", conferences.CancelJob),
    "bids": ("bids/", conferences.Bids),
    "conflicts": ("conflicts/", conferences.Conflicts),
    "suggestions": ("suggestions/", conferences.Suggestions),
    "marks": ("marks/", conferences.Marks),
    "groupings": ("groupings/", rules.Groupings),
    "apart": ("apart/", rules.Apart),
    "collusion": ("collusion/", rules.Collusion),
    "runs": ("runs/", runs.Runs),
    "run": ("runs/<int:number>/", runs.Run),
    "cancel": ("runs/<int:number>/cancel/", runs.Cancel),
    "highest-score": ("runs/<int:number>/highest-score/", runs.HighestScore),
    "variations": ("runs/<int:number>/variations/", runs.Variations),
    "adopt": ("runs/<int:number>/adopt/", runs.Adopt),
    "capacity": ("capacity/", runs.Capacity),
    "why": ("runs/<int:number>/why/", runs.Why),
    "assignments": ("assignments/", runs.Assignments),
    "pairs": ("assignments/<int:id>/pairs/", runs.Pairs),
    "replacements": ("assignments/<int:id>/replacements/", runs.Replacements),
    "breaches": ("assignments/<int:id>/breaches/", rules.Breaches),
    "attention": ("assignments/<int:id>/attention/", runs.Attention),
    "undo": ("assignments/<int:id>/undo/", runs.Undo),
    "draft": ("assignments/<int:id>/draft/", runs.Draft),
    "verdict": ("assignments/<int:id>/verdict/", runs.Verdict),
    "comparison": ("assignments/<int:id>/against/<int:other>/", runs.Comparison),
    "publish": ("assignments/<int:id>/publish/", runs.Publish),
    "export": ("assignments/<int:id>/export/", runs.Export),
    "hotcrp": ("hotcrp/", connecting.Access),
    "pull": ("hotcrp/pull/", connecting.Pull),
    "push": ("assignments/<int:id>/push/", connecting.Compare),
    "apply": ("jobs/<int:id>/apply/", connecting.Apply),
    "revert": ("revert/", runs.Revert),
    "changes": ("assignments/<int:id>/changes-since/<int:number>/", published.Changes),
    "exports": ("exports/", published.Exports),
    "needs": ("needs/", published.Needs),
    "tell": ("tell/", published.Tell),
    "load-answers": ("load-answers/", published.LoadAnswers),
    "partings": ("partings/", published.EndedPairs),
    "areas": ("areas/", published.Areas),
    "take-back": ("areas/take-back/", published.TakeBack),
    "my-area": ("my/area/", published.AreaPapers),
    "my-area-needs": ("my/area/needs/", published.AreaNeeds),
    "my-area-candidates": ("my/area/candidates/", published.AreaCandidates),
    "my-declines": ("my/declines/", published.Declines),
    "my-offer": ("my/emergency-offer/", published.Offer),
    "my-papers": ("my/papers/", reviewing.Papers),
    "my-bids": ("my/bids/", reviewing.Bids),
    "my-past-work": ("my/past-work/", reviewing.PastWork),
    "my-ranking": ("my/ranking/", reviewing.Ranking),
    "my-assignment": ("my/assignment/", reviewing.Assigned),
}

_DOCS = SpectacularSwaggerSplitView.as_view(url_name="api-schema", template_name="api.html")

urlpatterns: list[URLPattern] = [
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("docs/", _DOCS, name="api-docs"),
    path("v1/", RedirectView.as_view(pattern_name="api-docs"), name="api-root"),
    path("v1/conferences/", conferences.Conferences.as_view(), name="api-conferences"),
    *(
        path(f"v1/conferences/<slug:slug>/{route}", view.as_view(), name=f"api-{name}")
        for name, (route, view) in _IN_CONFERENCE.items()
    ),
]
