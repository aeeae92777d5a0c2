"""What `solve` prints about its result, in the order of the result's page."""

from collections.abc import Iterator
from typing import Any

from assignments.planning.model.outcome import Outcome
from assignments.planning.reporting import sentences
from assignments.planning.reporting.attention import Kind
from assignments.planning.reporting.lift_sentences import lift_in_brief, on_the_lift
from assignments.planning.reporting.worst_served import worst_served
from assignments.planning.scoring.suitability import the_test

_CURES = {
    Kind.LOTTERY: "Add a file of bids, scores or topics.",
    Kind.NO_SUITABLE_REVIEWER: "Run `confmatch capacity` to see whom to recruit.",
    Kind.POSSIBLE_CONFLICT: "List the real ones as conflicts, and solve again.",
    Kind.UNWILLING_REVIEWER: "Find more reviewers, or allow less even loads.",
    Kind.BROKEN_RULE: "The pairs that were kept break it. Change those in your input.",
    Kind.RULE_EXCEPTIONS: "Accept that, or find more reviewers for these papers.",
    Kind.RULE_WITHOUT_DATA: "Add what is missing to your files, and solve again.",
    Kind.NOTHING_WANTED: "Ask them for more bids, or lock one of their papers for them.",
    Kind.UNUSED_PAST_WORK: "Run `confmatch affinity`, and add its file to the input.",
}


def result_in_words(outcome: Outcome, *, is_verbose: bool) -> str:
    report = outcome.report
    lines = [*_attention(report), *_headed(sentences.summarise(report))]
    if lift := lift_in_brief(report):
        lines.append(f"Worst-matched papers: {lift}")
    if rules := sentences.rules_in_brief(report):
        lines.append(f"Rules: {rules}")
    lines.append(sentences.checked(report))
    return "\n\n".join(filter(None, ["\n".join(lines), *(_details(outcome) if is_verbose else ())]))


def _attention(report: dict[str, Any]) -> Iterator[str]:
    if not report["attention"]:
        yield "Nothing needs attention."
        return
    yield "Needs attention:"
    for item in report["attention"]:
        yield f"- {item['text']}"
        if item["kind"] == Kind.NO_SUITABLE_REVIEWER:
            yield f"  {the_test(report['high_affinity'])}"
        yield f"  {_CURES[item['kind']]}"
    yield ""


def _details(outcome: Outcome) -> list[str]:
    report, lines = outcome.report, sentences.details(outcome.report)
    if report["baseline"]:
        lines += worst_served(outcome.pairs, bool(report["input"]["bids"]))
    names = {each.id: each.name for each in outcome.records.reviewers}
    beside = sentences.beside_highest_score(report)
    return [
        "\n".join(_headed(lines)),
        _section("The weakest papers", on_the_lift(report)),
        _section("Rules", sentences.on_the_rules(report, names)),
        *(_section(role, own) for role, own in sentences.summarise_roles(report)),
        sentences.vote_sentence(report),
        table([("", "This result", "Highest score"), *beside]) if beside else "",
        "\n".join(["What is proved:", *report["guarantee"]]),
    ]


def table(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _headed(lines: list[tuple[str, str]]) -> list[str]:
    return [f"{heading}: {sentence}" for heading, sentence in lines]


def _section(title: str, lines: list[tuple[str, str]]) -> str:
    return "\n  ".join([title, *_headed(lines)]) if lines else ""
