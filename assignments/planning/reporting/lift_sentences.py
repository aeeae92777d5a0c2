"""What a lift did, in a few plain sentences, for the command and the pages alike."""

from typing import Any

from assignments.planning.model.wording import counted, decimal

_NAMED = 5
# Why a paper stayed low: the heading, and the words that follow the list of papers.
_REASONS = {
    "best": ("Cannot rise further", "No eligible reviewers with room would score more"),
    "fixed": ("Cannot change", "All their reviewers are locked or kept"),
    "cost": ("Too costly to lift", "The way that was found costs more than you allowed"),
    "blocked": (
        "No way found",
        "Better reviewers exist, but the search could not free them within the loads and rules "
        "without hurting another weak paper",
    ),
}


def lift_in_brief(report: dict[str, Any]) -> str:
    if not (lift := report.get("lift")):
        return ""
    lowest = f"The lowest {lift['measure']} is {lift['worst_after']:.2f}"
    if lift["worst_after"] > lift["worst_before"]:
        lowest += f", up from {lift['worst_before']:.2f}"
    if not lift["rose"]:
        return f"None could be given better reviewers. {lowest}."
    return f"{counted(len(lift['rose']), 'paper')} got better reviewers. {lowest}."


def on_the_lift(report: dict[str, Any]) -> list[tuple[str, str]]:
    if not (lift := report.get("lift")):
        return []
    lines = [("Worst paper", _worst(lift))]
    if rose := lift["rose"]:
        named = _some(
            ["paper {paper} from {before:.2f} to {after:.2f}".format_map(e) for e in rose]
        )
        lines.append(("Lifted", f"{counted(len(rose), 'weak paper')} rose: {named}."))
        lines.append(("Cost", _cost(lift, report["options"]["lift_weakest"])))
    else:
        lines.append(("Lifted", "No paper. The result is the same as without the lift."))
    for reason, (heading, words) in _REASONS.items():
        if stuck := [each for each in lift["stuck"] if each["reason"] == reason]:
            named = _some(["paper {paper} at {after:.2f}".format_map(each) for each in stuck])
            if reason == "best" and "max_chance" in report["options"]:
                words += ", among those whom the draw left in play"
            lines.append((heading, f"{counted(len(stuck), 'paper')}: {named}. {words}."))
    if n_guarded := len(lift["guarded"]):
        sentence = (
            f"So that the vote cannot undo the lift, it guards {counted(n_guarded, 'paper')}: each "
            "reviewer there must reach a certain score. The proof covers the rivals that keep "
            "those guards."
        )
        lines.append(("What the proof covers", sentence))
    return lines


def _worst(lift: dict[str, Any]) -> str:
    kind = "sum" if lift["measure"] == "total" else "mean"
    sentence = (
        f"A paper is judged by the {kind} of its reviewers' scores. "
        f"The lowest is {lift['worst_after']:.2f}"
    )
    if lift["worst_after"] > lift["worst_before"]:
        return f"{sentence}, up from {lift['worst_before']:.2f} without the lift."
    return f"{sentence}, as without the lift."


def _cost(lift: dict[str, Any], percent: float) -> str:
    cost, allowed = lift["cost"], f"You allowed {decimal(percent)}%."
    if cost > 0:
        share = cost / abs(lift["score_before"])
        sentence = f"The score fell by {decimal(cost)}, or {share:.2%}. {allowed}"
    else:
        sentence = f"The score rose by {decimal(-cost)}." if cost else "It cost no score."
    if fell := lift["fell"]:
        lowest = min(each["after"] for each in fell)
        losers = counted(len(fell), "paper")
        sentence += f" {losers} lost some score, and none of those is below {lowest:.2f}."
    return sentence


def _some(named: list[str]) -> str:
    """In their order, which is the worst first."""
    rest = f" and {len(named) - _NAMED:,} more" if len(named) > _NAMED else ""
    return ", ".join(named[:_NAMED]) + rest
