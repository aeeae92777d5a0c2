from itertools import chain, groupby, product
from typing import Any

from django import forms

from assignments.eligibility import counting_bids
from assignments.models import Conference, Paper, Person
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.option import Kind, Option, Section
from assignments.planning.model.panel import Panel, Role, label_key
from assignments.planning.model.records import is_stated
from assignments.planning.model.wording import listed
from assignments.planning.options import OPTIONS, SETTINGS_BY_ROLE, Options
from assignments.services.common.checksums import digest
from assignments.services.conference.people import people_by_name, people_on_lines
from assignments.services.conference.roles import role_sizes
from assignments.services.conference.rule_data import column_names, count_unknown
from assignments.views.common.fields import CountField, TextField, WordsField, as_labels

from .options import Labels, control_for

_ROLE_SETTINGS = {"reviews": "Reviews", "min_load": "Minimum load", "max_load": "Maximum load"}
_RARE_ROLE_SETTINGS = {"default_load": "Default limit", "tags": "Tags"}  # shown if a role has them


class RunForm(forms.Form):
    """A control for each option, and a table for the panel. The cleaned data becomes `options`."""

    def __init__(self, data: Any, *, conference: Conference, start: Options) -> None:
        super().__init__(data)
        self._conference = conference
        self.sizes = {} if conference.is_instance else role_sizes(conference)
        self.roles = list(self.sizes) if len(self.sizes) > 1 else []
        tags = conference.tags.filter(people__is_reviewer=True).distinct()
        roles, tag_names = list(filter(None, self.sizes)), [tag.name for tag in tags]
        usual = {"role": roles, "tag": tag_names, "topic": conference.topics.exists()}
        columns = [*column_names(conference), *(name for name in usual if usual[name])]
        labels = Labels(roles, tag_names, columns, count_unknown(conference))
        self._has = {
            "bids": counting_bids().filter(paper__conference=conference).exists(),
            "scores": conference.score_tables.current().exists(),
            "roles": self.roles,
            "tags": labels.tags,
            "publication": conference.published_id,
        }
        self._start = self._add_panel(start)
        self._controls = {
            name: control_for(option, self._start, labels, self.data)
            for name, option in OPTIONS.items()
            if option.label
            and option.kind != Kind.PANEL
            and not option.instead_of
            and (option.is_for_instances or not conference.is_instance)
        }
        for row in chain(*(control.rows for control in self._controls.values())):
            self.fields |= row
        for name in self.fields.keys() & {"min_load", "max_load"}:  # which stand in a sentence
            self.fields[name].widget.attrs["aria-label"] = self.fields[name].label

    def add_variation(self, start: dict[str, Any] | None) -> None:
        """The fields that only a variation has, filled in as an earlier one had them."""
        self.fields["absent"] = TextField(
            rows=2,
            label="Reviewers who drop out",
            help_text="One per line, by name, address or ID.",
            initial="\n".join(start["absent"] if start else ()),
        )
        self.fields["keep_pairs"] = forms.BooleanField(
            label="Move only their papers, and keep every other pair as it is",
            required=False,
            initial=start and start["keep_pairs"],
        )

    def clean_absent(self) -> list[Person]:
        try:
            return people_on_lines(self._conference, self.cleaned_data["absent"])
        except BadInputError as error:
            raise forms.ValidationError(str(error)) from None

    def variation(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("absent", "keep_pairs")}

    def sections(self) -> dict[str, dict[str, Any]]:
        """For each: its rows of fields, and whether it holds a choice that should not hide."""
        return {section.name.lower(): self._section(section) for section in Section}

    def _section(self, section: Section) -> dict[str, Any]:
        options = [OPTIONS[name] for name in self._controls if OPTIONS[name].section == section]
        shown = [
            each for each in options if self._has.get(each.shown_with, True) or self._is_set(each)
        ]

        rows: list[list[forms.BoundField]] = []
        for kind, alike in groupby(shown, self._kind_of_row):
            own = [
                [self[name] for name in row]
                for each in alike
                for row in self._controls[each.name].rows
            ]
            rows += own if kind == Kind.COUNTS else [list(chain(*own))]
        is_set = any(
            self._is_set(each)
            for each in OPTIONS.values()
            if each.section == section and each.label
        )
        return {"rows": rows, "is_open": bool(self.errors) or is_set}

    def _kind_of_row(self, option: Option) -> Kind | None:
        """Each count has a row to itself. Tick boxes stand together, and so do all other fields."""
        is_box = isinstance(self.fields.get(option.name), forms.BooleanField)
        return option.kind if is_box or option.kind == Kind.COUNTS else None

    def _is_set(self, option: Option) -> bool:
        is_usual = self._start.get(option.name) in (None, option.to_json(option.default))
        return option.kind != Kind.PANEL and not is_usual

    def panel_rows(self) -> list[tuple[str, int, list[tuple[str, forms.BoundField]]]]:
        """For each role: its name, its size, and its fields with their headings."""
        rows = []
        for role in self.roles:
            cells = [(label, self[panel_field(role, key)]) for key, label in self.settings.items()]
            rows.append((Role(role, 0).label, self.sizes[role], cells))
        return rows

    def clean(self) -> None:
        if self.errors:
            return
        values = chain(
            *(each.values(self.cleaned_data).items() for each in self._controls.values())
        )
        given = {name: value for name, value in values if is_stated(value)}
        panel = self._cleaned_panel()
        if only := [row for row in panel if row["name"] == given.get("role")]:
            given |= {name: value for name, value in only[0].items() if name != "name"}
        elif "role" not in given:
            given["panel"] = panel
        if "reviews" in self.fields and "reviews" not in given and not given.get("panel"):
            self.add_error("reviews", "Give the reviews per paper.")
        try:
            self.options = Options.from_json(given)
        except BadInputError as error:
            raise forms.ValidationError(str(error)) from None

    def _cleaned_panel(self) -> list[dict[str, Any]]:
        panel = []
        for role in self.roles:
            cells = {name: self.cleaned_data[panel_field(role, name)] for name in self.settings}
            row = {name: value for name, value in cells.items() if is_stated(value)}
            if "reviews" in row:
                panel.append(row | {"name": role})
            elif row.keys() & _ROLE_SETTINGS:
                self.add_error(panel_field(role, "reviews"), "Give its reviews, or no loads.")
        for name in self.settings.keys() & self.changed_data & set(SETTINGS_BY_ROLE):
            # It would change nothing, beside what the roles have from before. So it replaces that.
            is_newest = not any(panel_field(role, name) in self.changed_data for role in self.roles)
            is_in_every_row = all(name in row for row in panel)
            if is_newest and is_stated(self.cleaned_data[name]) and is_in_every_row:
                for row in panel:
                    del row[name]
        return panel

    def _add_panel(self, start: Options) -> dict[str, Any]:
        """Add the panel's fields. Returns what the other options start from, as JSON."""
        panel, values = start.to_panel(), start.to_json() | {"main_role": None}
        roles: tuple[Role, ...] = ()
        if not (self.roles and panel.is_by_role):
            first = panel.reviewing[0]
            values |= {name: getattr(first, name) for name in ("reviews", *SETTINGS_BY_ROLE)}
            values["tags"] = list(first.tags)
        else:
            roles, values["role"] = start.panel or (Role(start.role, start.reviews),), ""
            if panel.named(panel.main) and panel.main != Panel.of(panel.roles).main:
                values["main_role"] = panel.main
        self.settings = _ROLE_SETTINGS | {
            name: label
            for name, label in _RARE_ROLE_SETTINGS.items()
            if any(is_stated(getattr(role, name)) for role in roles)
            or any(panel_field(role, name) in self.data for role in self.roles)
        }
        for role, (setting, label) in product(self.roles, self.settings.items()):
            described = {"aria-label": f"{Role(role, 0).label}: {label}", "placeholder": " "}
            self.fields[panel_field(role, setting)] = (
                WordsField(widget=forms.TextInput(described))
                if setting == "tags"
                else CountField(widget=forms.NumberInput(described))
            )
        for each, name in product(roles, self.settings):
            cell = as_labels(each.tags) if name == "tags" else getattr(each, name)
            self.initial[panel_field(each.name, name)] = cell
        return values


def panel_field(role: str, setting: str) -> str:
    """Not by position, since the committee may change while the form is open."""
    return f"panel_{digest([label_key(role)])[:8]}_{setting}"


class PairForm(forms.Form):
    reviewer = forms.CharField(help_text="A name, an address or an ID.")
    paper = forms.CharField(help_text="Its ID.")

    def __init__(self, data: Any, conference: Conference) -> None:
        super().__init__(data)
        self.conference = conference

    def clean_reviewer(self) -> Person:
        name, known = self.cleaned_data["reviewer"], people_by_name(self.conference)
        if person := known.get(name) or known.get(name.lower()):
            return person
        alike = {each for each in known.values() if name.casefold() in str(each).casefold()}
        alike = {each for each in alike if f" {name.casefold()}" in f" {each}".casefold()} or alike
        if len(alike) == 1:
            return alike.pop()
        if alike:
            raise forms.ValidationError(f"That could be {listed(map(str, alike))}.")
        raise forms.ValidationError("Nobody here goes by that.")

    def clean_paper(self) -> Paper:
        if paper := self.conference.papers.filter(source_id=self.cleaned_data["paper"]).first():
            return paper
        raise forms.ValidationError("No paper has that ID.")
