"""What the API takes and gives. Papers and reviewers go by their own IDs."""

from typing import Any

from rest_framework import serializers as fields
from rest_framework.serializers import ModelSerializer, Serializer

from assignments import models
from assignments.formats.exporting import MAX_ALTERNATES, REVIEW_TYPES, review_types_in
from assignments.formats.outputs import BUNDLE, FORMATS
from assignments.formats.tables.decoding import ENCODINGS
from assignments.planning.model.records import GROUPED_COLUMNS, MAX_COUNT, Bid, Mark
from assignments.services.bidding.bids import CHOICES
from assignments.services.conference.scores import TextModel
from assignments.services.running import questions, redaction

from .fields import LabelsField, NamedField, count_field, id_field, ids_field


class NewConference(Serializer[Any]):
    name = fields.CharField(max_length=200)
    slug = fields.RegexField(r"^[a-z0-9_-]+$", max_length=50)


class Conference(ModelSerializer[Any]):
    revision = fields.IntegerField(
        source="last_revision", read_only=True, help_text="For If-Match."
    )
    bidding_state = fields.CharField(read_only=True)
    bid_target = count_field(
        allow_null=True, help_text="Null asks for a third of the papers, up to 20."
    )
    panel = fields.JSONField(read_only=True, help_text="As the runs have stated it, or null.")

    class Meta:
        model = models.Conference
        fields = [
            *("slug", "name", "revision", "time_zone", "bidding_state", "bidding_opens_at"),
            *("bidding_closes_at", "bid_target", "show_authors", "authors_rank", "published"),
            *("panel", "hides_own_papers", "show_links", "paper_url", "reply_to"),
        ]
        read_only_fields = ["slug"]
        # The same checks, but out of the schema: tools that read it fail on a pattern with braces.
        extra_kwargs = {
            "paper_url": {"validators": [model._meta.get_field("paper_url").run_validators]}
        }

    def to_representation(self, conference: models.Conference) -> dict[str, Any]:
        given = conference.bid_target
        target = {"bid_target": conference.bids_wanted if given is None else given}
        return dict(super().to_representation(conference)) | target


class Paper(Serializer[Any]):
    id = id_field(source="source_id", required=False)
    title = fields.CharField(max_length=1000, allow_blank=True, required=False)
    abstract = fields.CharField(max_length=100_000, allow_blank=True, required=False)
    link = fields.CharField(max_length=2000, allow_blank=True, required=False)
    track = fields.CharField(max_length=254, allow_null=True, required=False)
    topics = LabelsField(required=False)
    reviews = count_field(allow_null=True)
    is_withdrawn = fields.BooleanField(required=False)
    authors = fields.ListField(
        child=id_field(), write_only=True, required=False, help_text="As “Name <address>”."
    )
    delegates = fields.ListField(child=id_field(), write_only=True, required=False)


class Reviewer(Serializer[Any]):
    id = id_field(source="source_id", read_only=True)
    name = fields.CharField(max_length=254, allow_blank=True, required=False)
    email = fields.EmailField(max_length=254, allow_blank=True, required=False)
    affiliation = fields.CharField(max_length=254, allow_blank=True, required=False)
    country = fields.CharField(max_length=254, allow_blank=True, required=False)
    role = fields.CharField(max_length=254, allow_blank=True, required=False)
    tracks, tags = LabelsField(required=False), LabelsField(required=False)
    other_emails = fields.ListField(
        child=id_field(), max_length=100, required=False, help_text="They identify the person too."
    )
    min_load, max_load = count_field(allow_null=True), count_field(allow_null=True)
    columns = fields.DictField(
        child=fields.CharField(), read_only=True, help_text="Imported cells that only rules read."
    )
    is_reviewer = fields.BooleanField(required=False)
    requested_load = fields.IntegerField(read_only=True, allow_null=True)
    emergency_left = fields.IntegerField(read_only=True, help_text="Extra reviews that they offer.")


class NewReviewers(Serializer[Any]):
    people = ids_field(help_text="As “Name <address>”. The address in lower case becomes the ID.")
    role = fields.CharField(max_length=254, allow_blank=True, default="")


class Invitation(Serializer[Any]):
    reviewers = ids_field(required=False, help_text="The whole committee by default.")
    by_mail = fields.BooleanField(default=False, help_text="Otherwise the links come back as CSV.")
    note = fields.CharField(max_length=5000, allow_blank=True, default="")


class Pair(Serializer[Any]):
    reviewer, paper = id_field(), id_field()


class Statement(Serializer[Any]):
    reviewer, paper = id_field(source="person.source_id"), id_field(source="paper.source_id")


class StoredBid(Statement):
    bid = NamedField(Bid, source="level")


class Conflict(Statement):
    reason = fields.CharField(allow_blank=True)


class Suggestion(Conflict):
    is_held = fields.BooleanField(
        help_text="A name match: no run assigns it until it is dismissed."
    )


class StoredMark(Statement):
    mark = NamedField(Mark, source="kind")


class NewMark(Pair):
    mark = NamedField(Mark, allow_null=True)


class AssignedPair(Statement):
    bid = NamedField(Bid)
    score = fields.FloatField()
    locked = fields.BooleanField(source="is_locked")
    role = fields.CharField(source="held_as", allow_blank=True)


class Question(Pair):
    reasons_only = fields.BooleanField(default=False, help_text="Quicker, as nothing is solved.")


class Place(Serializer[Any]):
    paper = id_field()
    role = id_field(required=False, help_text="By default, the first that the paper lacks.")
    leaving = id_field(
        required=False, help_text="The reviewer to be replaced, which rules may ask."
    )


class Replacement(Serializer[Any]):
    reviewer = id_field(source="person.source_id")
    role = fields.CharField(source="person.role", allow_blank=True)
    bid, score = NamedField(Bid), fields.FloatField()
    interest = fields.FloatField(help_text="Predicted from bids for similar papers. 0 is none.")
    load, limit = fields.IntegerField(), fields.IntegerField(allow_null=True)
    doubt = fields.CharField(allow_blank=True, help_text="Why the pair may be in conflict.")
    breaks = fields.ListField(child=fields.CharField(), help_text="How it would break a rule.")
    topics = fields.ListField(child=fields.CharField(), help_text="Those shared with the paper.")


class Edit(Serializer[Any]):
    add, remove = (fields.ListField(child=Pair(), max_length=1000, default=list) for _ in range(2))


class Reassignment(Edit):
    despite_rules = fields.BooleanField(default=False, help_text="Even if it breaks a rule.")


class AttentionItem(Serializer[Any]):
    kind, text = fields.CharField(), fields.CharField()
    papers, reviewers = (fields.ListField(child=id_field()) for _ in range(2))


class Breach(Serializer[Any]):
    rule, paper, text = fields.CharField(), id_field(), fields.CharField()


class Column(Serializer[Any]):
    column = fields.ChoiceField(list(GROUPED_COLUMNS), default="affiliation")


class Spelling(Serializer[Any]):
    spelling, reviewers = id_field(source="text"), fields.IntegerField(source="n_reviewers")
    grouped_as = ids_field(source="names")


class NewGrouping(Column):
    spelling = id_field()
    grouped_as = fields.CharField(
        max_length=254,
        allow_blank=True,
        allow_null=True,
        help_text="Names with semicolons between. Empty for unknown, and null for automatic.",
    )


class Separation(Serializer[Any]):
    reviewer, other = id_field(source="person.source_id"), id_field(source="other.source_id")


class NewSeparation(Serializer[Any]):
    reviewers, apart = ids_field(), fields.BooleanField(default=True)


class NewCollusionReport(Serializer[Any]):
    assignment = fields.IntegerField(
        min_value=1, max_value=2**31 - 1, required=False, help_text="The published one by default."
    )


class Decision(Serializer[Any]):
    pairs = fields.ListField(child=Pair(), max_length=MAX_COUNT)
    accept = fields.BooleanField()


class NewImport(Serializer[Any]):
    files = fields.ListField(child=fields.FileField(allow_empty_file=True), min_length=1)
    preview = fields.BooleanField(default=False, help_text="Only report what would change.")
    encoding = fields.ChoiceField(list(ENCODINGS), required=False)
    add_unlisted = fields.BooleanField(default=False)
    lock_existing = fields.BooleanField(default=False)
    mapping = fields.FileField(required=False, help_text="Answers to a preview's questions.")
    remove = fields.ListField(
        child=fields.CharField(),
        required=False,
        help_text="What should go if the files no longer hold it: all, or kinds or IDs from a "
        "preview's removals.",
    )


class NewAffinity(Serializer[Any]):
    model = fields.ChoiceField(
        [each.value for each in TextModel],
        default=TextModel.WORDS.value,
        help_text="Compare texts by TF-IDF, or by the sentence model.",
    )


class Job(ModelSerializer[Any]):
    class Meta:
        model = models.Job
        fields = ["id", "kind", "status", "stages", "error", "result", "finished_at"]


class Run(ModelSerializer[Any]):
    assignment = fields.IntegerField(
        source="result_id", allow_null=True, default=None, help_text="Its result's ID."
    )

    class Meta:
        model = models.Run
        fields = [
            *("number", "status", "stages", "options", "assignment", "report", "obstacles"),
            *("error", "created_at", "finished_at", "variation", "adopted_at"),
        ]

    def to_representation(self, run: models.Run) -> dict[str, Any]:
        is_counting = questions.is_counting(run)
        shown = dict(super().to_representation(run)) | {
            "stages": run.stages_begun,
            "report": redaction.report_shown(run.report),
            "obstacles": redaction.obstacles_shown(run.obstacles),
            "error": redaction.error_shown(run.error, run.error_code),
        }
        if is_counting:  # scripts expect a certified run's whole report
            shown |= {"status": models.Status.RUNNING, "report": None, "finished_at": None}
        return shown


class Assignment(ModelSerializer[Any]):
    run = fields.IntegerField(source="run.number")
    is_published = fields.BooleanField()
    is_out_of_date = fields.BooleanField(help_text="Publishing it would undo later changes.")
    panel = fields.JSONField(source="stored_panel")

    class Meta:
        model = models.Assignment
        fields = [
            "id",
            "kind",
            "number",
            "run",
            "origin",
            "is_edited",
            "is_published",
            "is_out_of_date",
            "panel",
            "created_at",
        ]


class Publication(Serializer[Any]):
    notify = fields.BooleanField(default=False, help_text="Mail each reviewer whose papers change.")


class NewPublication(Publication):
    overwrite = fields.BooleanField(default=False, help_text="Even if it is out of date.")


class ReviewTypes(Serializer[Any]):
    review_type = fields.ChoiceField(list(REVIEW_TYPES), required=False)
    review_types = fields.ListField(
        child=fields.RegexField(f"^.+=({'|'.join(REVIEW_TYPES)})$", max_length=300),
        required=False,
        max_length=100,
        help_text="HotCRP's type for single roles, each as `Senior PC=metareview`.",
    )

    def validate_review_types(self, texts: list[str]) -> Any:
        return review_types_in(texts)["review_types"]


class Export(ReviewTypes):
    to = fields.ChoiceField([*FORMATS, BUNDLE], default="plain")
    round, venue = (fields.CharField(max_length=200, required=False) for _ in range(2))
    clear = fields.BooleanField(default=False)
    role = id_field(required=False, help_text="Only this role's pairs.")
    alternates = fields.IntegerField(min_value=0, max_value=MAX_ALTERNATES, required=False)
    since = fields.CharField(
        max_length=10,
        required=False,
        help_text="Only the changes since the export of this number, or `last` in this format.",
    )


class OwnPaper(Serializer[Any]):
    id, title = id_field(source="source_id"), fields.CharField(allow_blank=True)
    abstract, topics = fields.CharField(allow_blank=True), LabelsField()
    bid = fields.SerializerMethodField()

    def get_bid(self, paper: models.Paper) -> str | None:
        bids: dict[int, str] = self.context["bids"]
        return bids.get(paper.pk)


class AssignedPaper(OwnPaper):
    url = fields.CharField(allow_blank=True, help_text="Where to read it.")


class OwnBid(Serializer[Any]):
    paper, bid = id_field(), fields.ChoiceField(CHOICES, allow_null=True)
    withdraws_conflict = fields.BooleanField(default=False, help_text="Of one that you declared.")


class OwnBids(Serializer[Any]):
    bids = fields.ListField(child=OwnBid(), max_length=MAX_COUNT)


class SavedBids(Serializer[Any]):
    saved = fields.IntegerField()
    refused = fields.DictField(
        child=fields.CharField(), help_text="By paper: closed, conflict or gone."
    )


class PastWork(Serializer[Any]):
    title, abstract = fields.CharField(allow_blank=True), fields.CharField(allow_blank=True)


class NewPastWork(Serializer[Any]):
    bibtex = fields.CharField()


class Ranking(Serializer[Any]):
    order = ids_field(help_text="Best first. It may be partial.")


class Outbox(Serializer[Any]):
    sent = fields.IntegerField()
    waiting = fields.IntegerField()
    failed = fields.IntegerField()
    reason = fields.CharField(allow_blank=True, help_text="Why mail waits.")
    next_attempt = fields.DateTimeField(allow_null=True)
    needs_operator = fields.BooleanField()


class UnsentMail(Serializer[Any]):
    kind = fields.CharField()
    address = fields.CharField(allow_blank=True)
    due_at = fields.DateTimeField(allow_null=True, help_text="Null once it has failed.")
    error = fields.CharField(allow_blank=True)


class Message(Serializer[Any]):
    detail = fields.CharField()
