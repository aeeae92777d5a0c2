"""The panel: how many reviews each paper gets from each role."""

import unicodedata
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

from .wording import counted

UNLIMITED = 2**30


@lru_cache(maxsize=1024)
def label_key(name: str) -> str:
    """Two roles, tracks, topics or tags are the same if their keys are."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


@dataclass(frozen=True)
class Role:
    """One role's part in the panel. With no name, it is everyone whose role has no other part."""

    name: str
    reviews: int
    min_load: int | None = None
    max_load: int | None = None
    default_load: int | None = None
    tags: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        return label_key(self.name)

    @property
    def label(self) -> str:
        return self.name or "Everyone else"

    def limit(self, personal: int | None) -> int | None:
        """The most papers for a reviewer with this limit of their own, or with none."""
        limits = (self.default_load if personal is None else personal, self.max_load)
        return min((each for each in limits if each is not None), default=None)

    def room(self, personal: int | None, n_held: int) -> int:
        """A reviewer's remaining capacity: how many papers they may get beside those they hold."""
        limit = self.limit(personal)
        return UNLIMITED if limit is None else max(0, limit - n_held)

    def admits(self, tags: Iterable[str]) -> bool:
        """Whether a reviewer with these tags takes part."""
        return not self.tags or bool({*map(label_key, tags)} & {*map(label_key, self.tags)})

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return replace(cls(**data), tags=tuple(data.get("tags", ())))


@dataclass(frozen=True)
class Panel:
    """A paper's own number of reviews applies to the `main` role, which may be absent here."""

    roles: tuple[Role, ...]
    main: str

    @classmethod
    def of(cls, roles: Iterable[Role], main: str | None = None) -> Self:
        """Unless one is named, the main role is the first of those with the most reviews."""
        roles = tuple(roles)
        return cls(roles, max(roles, key=lambda role: role.reviews).name if main is None else main)

    def __str__(self) -> str:
        if not self.is_by_role:
            return counted(self.roles[0].reviews, "review")
        return " + ".join(f"{role.reviews:,} {role.label}" for role in self.reviewing)

    @property
    def is_by_role(self) -> bool:
        return any(role.name for role in self.roles)

    @property
    def reviewing(self) -> list[Role]:
        """The roles that give reviews, in the order in which a run fills them."""
        giving = (role for role in self.roles if role.reviews)
        return sorted(giving, key=lambda role: (not self.is_main(role), role.key))

    def is_main(self, role: Role) -> bool:
        return role.key == label_key(self.main)

    def named(self, name: str) -> Role | None:
        return self._by_key.get(label_key(name))

    @cached_property
    def _by_key(self) -> dict[str, Role]:
        return {role.key: role for role in reversed(self.roles)}

    def role_for(self, name: str) -> Role | None:
        """The part that a reviewer or pair with this role counts toward."""
        return self.named(name) or self.named("")

    def reviews_of(self, role: Role, stated: int | None) -> int:
        """For a paper with this number of its own, or with none. One that needs 0 gets none."""
        if stated == 0 or (stated is not None and self.is_main(role)):
            return stated
        return role.reviews

    def over(self, earlier: "Panel") -> "Panel":
        """This panel, with the roles of an earlier one that it says nothing about."""
        if self.named(""):
            return self
        has_main = self.named(self.main) is not None
        others = [r for r in earlier.roles if not self.named(r.name) and (r.name or not has_main)]
        roles = (*others, *self.roles)
        is_known = any(role.key == label_key(self.main) for role in roles)
        return Panel(roles, self.main if is_known else earlier.main)

    def renamed(self, old: str, new: str) -> "Panel":
        roles = (replace(r, name=new) if r.key == label_key(old) else r for r in self.roles)
        return Panel(tuple(roles), new if label_key(self.main) == label_key(old) else self.main)

    def to_json(self) -> dict[str, Any]:
        return {"roles": [asdict(role) for role in self.roles], "main": self.main}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(tuple(map(Role.from_json, data["roles"])), data["main"])
