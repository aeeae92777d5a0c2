"""The committee's roles, and the panel that the conference's papers get."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from django.db.models import Count, QuerySet

from assignments.models import AssignedPair, Conference, Person, hidden_papers
from assignments.planning.model.panel import Panel, Role, label_key
from assignments.planning.options import Options
from assignments.services.common.changes import only
from assignments.services.common.queries import grouped


def role_sizes(conference: Conference) -> dict[str, int]:
    """How many on the committee hold each role, the most first. The role "" is having none."""
    rows = conference.people.reviewers().order_by("role").values_list("role").annotate(Count("pk"))
    spellings: dict[str, str] = {}
    sizes: Counter[str] = Counter()
    for role, size in rows:
        sizes[spellings.setdefault(label_key(role), role)] += size
    return dict(sorted(sizes.items(), key=lambda each: (-each[1], label_key(each[0]))))


def spelling_of(role: str, people: QuerySet[Person]) -> str:
    """As these people have it, if any of them does."""
    return next((each for each in _spellings(people) if label_key(each) == label_key(role)), role)


def taking_part(conference: Conference, panel: Panel, role: Role) -> QuerySet[Person]:
    """The reviewers who can fill this part of the panel."""
    committee = conference.people.reviewers()
    names = [each for each in _spellings(committee) if panel.role_for(each) == role]
    committee = committee.filter(role__in=names)
    if not role.tags:
        return committee
    tags = [tag for tag in conference.tags.all() if role.admits([tag.name])]
    tagged = Person.tags.through.objects.filter(tag__in=tags)
    return committee.filter(pk__in=tagged.values("person"))


def stated_panel(conference: Conference) -> Panel | None:
    """None unless runs go by role. A role that nobody holds any more is left out."""
    if not conference.panel:
        return None
    panel, held = Panel.from_json(conference.panel), role_sizes(conference)
    in_use = {panel.role_for(name) for name in held}
    roles = tuple(role for role in panel.roles if role in in_use)
    if not any(role.name and role.reviews for role in roles):
        return None
    has_main = any(panel.is_main(role) for role in roles)
    return Panel.of(roles, panel.main if has_main else None)


def adopt_panel(conference: Conference, options: Options) -> Options:
    """Keep what a run says of the panel as the conference's, and give the run its main role."""
    of_run = options.to_panel()
    panel = _joined(conference, options) if of_run.is_by_role else of_run
    conference.panel = panel.to_json() if panel.is_by_role else None
    if (main := panel.named(panel.main)) and main.reviews:
        conference.reviews_per_paper = main.reviews
        conference.min_load, conference.max_load = main.min_load, main.max_load
    conference.save(update_fields=["panel", "reviews_per_paper", "min_load", "max_load"])
    if label_key(panel.main) == label_key(of_run.main):
        return options
    return replace(options, main_role=panel.main)


@contextmanager
def following_renames(conference: Conference) -> Iterator[None]:
    """If all who hold a role get one new name for it, so do the panels and the assigned pairs."""
    before = dict(conference.people.reviewers().values_list("pk", "role"))
    yield
    after = dict(conference.people.reviewers().values_list("pk", "role"))
    was_held, is_held = (set(map(label_key, each.values())) for each in (before, after))
    moves = grouped((label_key(old), after[pk]) for pk, old in before.items() if pk in after)
    for old, names in moves.items():
        new = label_key(names[0])
        if old and new and old not in is_held and new not in was_held and len(set(names)) == 1:
            with hidden_papers.included():
                _rename(conference, old, names[0])
            was_held.add(new)


def _joined(conference: Conference, options: Options) -> Panel:
    """The conference's panel after this run. A run without the main role changes only its own."""
    of_run, earlier = options.to_panel(), stated_panel(conference)
    if earlier is None:
        # With none stated, a smaller role that gives fewer reviews is taken to be a second one.
        largest = next(iter(role_sizes(conference)), "")
        max_load = conference.max_load or None
        usual = Role(largest, conference.reviews_per_paper, conference.min_load, max_load)
        is_second = not of_run.role_for(largest) and of_run.reviewing[0].reviews < usual.reviews
        earlier = Panel.of([usual]) if is_second else of_run

    others = [role for role in earlier.roles if not of_run.named(role.name)]
    former_main = earlier.named(earlier.main)
    main = options.main_role
    if main is None:
        keeps_place = former_main in others and former_main.reviews >= of_run.reviewing[0].reviews
        main = earlier.main if keeps_place else of_run.main
    if options.panel and of_run.named(main):
        return Panel(of_run.roles, main)
    return Panel((*others, *of_run.roles), main)


def _rename(conference: Conference, old: str, new: str) -> None:
    def renamed(panel: Panel) -> dict[str, object]:
        return (panel if panel.named(new) else panel.renamed(old, new)).to_json()

    if conference.panel:
        conference.panel = renamed(Panel.from_json(conference.panel))
        only(conference).update(panel=conference.panel)
    for assignment in conference.assignments.all():
        runs = {label_key(new) if key == old else key: n for key, n in assignment.role_runs.items()}
        only(assignment).update(stored_panel=renamed(assignment.panel), role_runs=runs)
    pairs = AssignedPair.objects.filter(assignment__conference=conference)
    spellings = set(pairs.values_list("role", flat=True).distinct())
    pairs.filter(role__in=[each for each in spellings if label_key(each) == old]).update(role=new)


def _spellings(people: QuerySet[Person]) -> list[str]:
    return list(people.order_by("role").values_list("role", flat=True).distinct())
