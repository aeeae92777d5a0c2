"""One generated conference, written in the many ways that chairs write one."""

import csv
import gzip
import io
import random
from dataclasses import dataclass
from itertools import product

import xlsxwriter

FIRST = ["Amara", "Bjørn", "Chiara", "Dmitri", "Esra", "Farid", "Greta", "Hiro", "Inês"]
LAST = ["Okafor", "Nyström", "Belloni", "Volkov", "Çelik", "Haddad", "Quist", "Tanaka", "Sousa"]
SUBJECTS = ["Moss", "Ferns", "Lichen", "Orchids", "Cacti", "Reeds", "Clover", "Willows", "Kelp"]
HEADINGS = {
    "paper": ["paper", "Paper ID", "Submission #", "paper_id", "PaperNo", "Submission number"],
    "title": ["title", "Paper Title", "TITLE", "Submission title"],
    "reviewer": ["reviewer", "Reviewer", "PC member", "Referee"],
    "email": ["email", "E-mail", "Email Address", "e_mail"],
    "name": ["name", "Full name", "Name"],
    "limit": ["max_load", "Max papers", "Quota", "How many papers can you review?", "Capacity"],
    "bid": ["bid", "Bid", "Preference", "Interest", "Willingness"],
    "conflicts": ["conflicts", "COI", "Conflicts of interest", "Conflicted with"],
    "status": ["status", "Decision", "State"],
    "authors": ["authors", "Author(s)", "Author names"],
    "addresses": ["author emails", "Author e-mail", "Contact email"],
}
WORDS = [{2: "eager", 1: "willing", -1: "reluctant"}, {2: "Yes", 1: "Maybe", -1: "Reluctant"}]


@dataclass(frozen=True)
class Member:
    first: str
    last: str
    email: str
    limit: int

    @property
    def name(self):
        return f"{self.first} {self.last}"


class Generated:
    """Paper 7 is rejected, and the first member wrote paper 2."""

    def __init__(self, seed):
        rng = random.Random(seed)
        names = zip(rng.sample(FIRST, 6), rng.sample(LAST, 6), strict=True)
        self.members = [
            Member(first, last, f"u{n}x{n}@site{n}.example.org", rng.choice([2, 3, 4]))
            for n, (first, last) in enumerate(names)
        ]
        self.titles = {n: f"On the Growth of {s}" for n, s in enumerate(SUBJECTS[:7], start=1)}
        pairs = list(product(self.members, self.titles))
        self.conflicts = {(each, rng.choice([1, 3, 4, 5, 6])) for each in self.members[1:4]}
        self.bids = {pair: rng.choice([2, 1, -1]) for pair in rng.sample(pairs, 28)}
        # Those who must stay off a paper want it most, so that a lost conflict shows.
        self.bids |= dict.fromkeys([*self.conflicts, (self.members[0], 2)], 2)

    def clean(self):
        tables = {
            "papers": [["paper", "title"], *([n, t] for n, t in self.titles.items() if n != 7)],
            "committee": [
                ["email", "name", "max_load"],
                *([m.email, m.name, m.limit] for m in self.members),
            ],
            "pairs": [["paper", "reviewer", "bid", "conflict"]],
        }
        for (member, paper), level in self.bids.items():
            is_barred = (member, paper) in {*self.conflicts, (self.members[0], 2)}
            tables["pairs"].append([paper, member.email, WORDS[0][level], "yes" * is_barred])
        return [(f"{name}.csv", as_text(rows)) for name, rows in tables.items()]


class Writer:
    def __init__(self, conference, seed):
        self.given, self.rng = conference, random.Random(seed)
        self.words = self.rng.choice(WORDS)

    def files(self):
        place = self.rng.choice(["table", "matrix", "committee", "papers"])
        tables = {
            self.rng.choice(["papers", "Submissions", "export (2)"]): self.papers(place),
            self.rng.choice(["committee", "PC", "people"]): self.committee(place),
            self.rng.choice(["bids", "Form Responses 1", "preferences"]): self.bids(),
        }
        if place in ("table", "matrix"):
            tables[self.rng.choice(["conflicts", "COI"])] = self.conflicts(place)
        names = self.rng.sample(list(tables), len(tables))
        if self.rng.random() < 0.25:
            return [("conference.xlsx", as_workbook({name: tables[name] for name in names}))]
        return [self.saved(name, tables[name]) for name in names]

    def saved(self, name, rows):
        text = as_text(rows, self.rng.choice(",;\t"))
        data = text.encode(self.rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        if self.rng.random() < 0.15:
            return f"{name}.csv.gz", gzip.compress(data)
        return f"{name}.csv", data

    def table(self, columns, rows, has_header=True):
        order = self.rng.sample(range(len(columns)), len(columns))
        header = [self.rng.choice(HEADINGS.get(each, [each])) for each in columns]
        rows = [header] * has_header + self.rng.sample(rows, len(rows))
        return [[row[place] for place in order] for row in rows]

    def person(self):
        return self.rng.choice(
            [
                lambda m: m.email,
                lambda m: m.email.upper(),
                lambda m: m.name,
                lambda m: f"{m.last} {m.first}",
                lambda m: f"{m.name} <{m.email}>",
            ]
        )

    def paper(self):
        titles = self.given.titles
        return self.rng.choice(
            [str, "{:03}".format, "#{}".format, titles.get, lambda n: f"{n}: {titles[n]}"]
        )

    def joined(self, items):
        return self.rng.choice([", ", "; ", " and "]).join(map(str, items))

    def papers(self, place):
        author, who, rows = self.given.members[0], self.person(), []
        for number, title in self.given.titles.items():
            own = [("Wren Adeyemi", "wren@elsewhere.example")]
            own += [(author.name, author.email)] * (number == 2)
            barred = [
                who(m) for m, paper in sorted(self.given.conflicts, key=str) if paper == number
            ]
            status = "Rejected" if number == 7 else "Submitted"
            lists = [self.joined(each) for each in zip(*own, strict=True)]
            rows.append([number, title, status, *lists, self.joined(barred)])
        columns = ["paper", "title", "status", "authors", "addresses", "conflicts"]
        return self.table(columns[: 6 if place == "papers" else 5], rows)

    def committee(self, place):
        rows = [
            [m.email, m.name, m.limit, self.rng.choice("SML"), self.joined(self.barred(m))]
            for m in self.given.members
        ]
        columns = ["email", "name", "limit", "T-shirt", "conflicts"]
        return self.table(columns[: 5 if place == "committee" else 4], rows)

    def barred(self, member):
        return [paper for who, paper in self.given.conflicts if who == member]

    def bids(self):
        cells = {pair: self.words[level] for pair, level in self.given.bids.items()}
        shape, who, what = self.rng.choice(["table", "matrix", "form"]), self.person(), self.paper()
        if shape == "table":
            rows = [[what(paper), who(member), word] for (member, paper), word in cells.items()]
            return self.table(["paper", "reviewer", "bid"], rows, self.rng.random() < 0.7)
        if shape == "matrix":
            return self.matrix(cells)
        titles = self.given.titles
        return [
            ["Timestamp", "Email Address", *(f"Your bid [{what(n)}]" for n in titles)],
            *(
                ["2026-03-01 10:00", m.email, *(cells.get((m, n), "") for n in titles)]
                for m in self.given.members
            ),
        ]

    def conflicts(self, place):
        pairs, who, what = sorted(self.given.conflicts, key=str), self.person(), self.paper()
        if place == "matrix":
            return self.matrix(dict.fromkeys(pairs, self.rng.choice(["x", "1", "yes", "COI"])))
        rows = [[what(paper), who(member)] for member, paper in pairs]
        return self.table(["paper", "reviewer"], rows, self.rng.random() < 0.7)

    def matrix(self, cells):
        who, what, papers = self.person(), self.paper(), list(self.given.titles)
        rows = [["", *map(what, papers)]]
        rows += [[who(m), *(cells.get((m, n), "") for n in papers)] for m in self.given.members]
        is_turned = self.rng.random() < 0.5
        rows[0][0] = self.rng.choice(["", "Paper" if is_turned else "Reviewer"])
        return list(zip(*rows, strict=True)) if is_turned else rows


def as_text(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def as_workbook(sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_urls": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()
