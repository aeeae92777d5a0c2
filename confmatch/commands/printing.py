"""What `solve` prints about its result."""

from assignments.planning.model.outcome import Outcome
from assignments.planning.reporting import sentences
from assignments.planning.reporting.lift_sentences import on_the_lift
from assignments.planning.reporting.worst_served import worst_served


def result_in_words(outcome: Outcome) -> str:
    """In the order of the result's page."""
    report = outcome.report
    lines = sentences.summarise(report)
    if report["baseline"]:
        lines += worst_served(outcome.pairs, bool(report["input"]["bids"]))
    names = {each.id: each.name for each in outcome.records.reviewers}
    paragraphs = [
        sentences.lottery_warning(report),
        _headed(lines),
        _section("The weakest papers", on_the_lift(report)),
        _section("Rules", sentences.on_the_rules(report, names)),
        *(f"{role}\n{_headed(own, '  ')}" for role, own in sentences.summarise_roles(report)),
        sentences.vote_sentence(report),
        _table(sentences.beside_highest_score(report)),
        "\n".join(["Certified popular. What is proved:", *report["guarantee"]]),
    ]
    return "\n\n".join(filter(None, paragraphs))


def _headed(lines: list[tuple[str, str]], indent: str = "") -> str:
    return "\n".join(f"{indent}{heading}: {sentence}" for heading, sentence in lines)


def _table(rows: list[tuple[str, ...]]) -> str:
    if not rows:
        return ""
    rows = [("", "This result", "Highest score"), *rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _section(title: str, lines: list[tuple[str, str]]) -> str:
    return f"{title}\n{_headed(lines, '  ')}" if lines else ""
