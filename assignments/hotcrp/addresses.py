"""Where a token may be sent. Nothing here makes a connection or looks up a name."""

import re
from collections.abc import Collection, Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from assignments.planning.model.errors import BadInputError

MAX_ADDRESS_LENGTH = 500

_PORTS = {"https": 443, "http": 80}
_PAGE = re.compile(r"(/u/[0-9]+)?(/(api|index|search|profile|settings|users)(\.php)?(/.*)?)?/*$")
_GLOBAL_V6 = ip_network("2000::/3")
_SPECIAL_V4 = ip_network("192.0.0.0/24")  # which some Pythons take for public
_CURE = "Whoever runs ConfMatch can allow it with CONFMATCH_HOTCRP_HOSTS."


class Site(NamedTuple):
    scheme: str
    host: str
    port: int
    path: str

    @property
    def authority(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port == _PORTS[self.scheme] else f"{host}:{self.port}"

    def __str__(self) -> str:
        return f"{self.scheme}://{self.authority}{self.path}"


def site_of(text: str) -> Site:
    """From a HotCRP's front page. An error never repeats the text, lest it hold a token."""
    text = text.strip()
    error = BadInputError(
        "Give the address of your HotCRP's front page, such as https://hotcrp.example.org/demo27, "
        "with no password or token in it."
    )
    try:
        parts = urlsplit(text if "://" in text else f"https://{text}")
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise error from None
    if (
        parts.scheme not in _PORTS
        or "@" in parts.netloc
        or len(text) > MAX_ADDRESS_LENGTH
        or not re.fullmatch(r"[\w.:-]+", host)
        or not re.fullmatch(r"[\w/.~%+-]*", parts.path, re.ASCII)
    ):
        raise error
    return Site(parts.scheme, host, port or _PORTS[parts.scheme], _PAGE.sub("", parts.path, 1))


def check_site(site: Site, addresses: Iterable[str], allowed: Collection[str]) -> None:
    """Only HTTPS, and only to public `addresses`, unless the host or host:port is `allowed`."""
    if {site.host, f"{site.host}:{site.port}"} & {each.strip().lower() for each in allowed}:
        return
    if site.scheme != "https":
        raise BadInputError(f"{site} would show the token to the network. Use https://. {_CURE}")
    if not all(is_public(ip_address(each)) for each in addresses):
        raise BadInputError(f"{site.host} is not a public address. {_CURE}")


def is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        is_tunnel = address.sixtofour or address.teredo  # to any IPv4 address
        return address in _GLOBAL_V6 and address.is_global and not is_tunnel
    return address.is_global and not address.is_multicast and address not in _SPECIAL_V4
