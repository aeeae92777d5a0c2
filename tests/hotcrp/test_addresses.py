"""The guard, as a function on addresses. No connection is made and no name looked up."""

import pytest

from assignments.hotcrp.addresses import check_site, site_of
from assignments.planning.model.errors import BadInputError

SITE, PUBLIC = site_of("https://hotcrp.example.org/demo"), "93.184.215.14"


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.169.254", "100.64.0.1"),
        *("0.0.0.0", "224.0.0.1", "240.0.0.1", "192.0.0.192", "255.255.255.255"),
        *("::1", "::", "fe80::1", "fd00::1", "fec0::1", "ff02::1", "::ffff:10.0.0.1", "::10.0.0.1"),
        *("64:ff9b::a00:1", "2002:a00:1::", "2001:0:a00:1::"),
    ],
)
def test_one_address_that_is_not_public_is_enough_to_refuse(address):
    with pytest.raises(BadInputError, match="not a public address"):
        check_site(SITE, [PUBLIC, address], ["other.example.org", "example.org", ""])
    check_site(SITE, [address], [" HotCRP.example.org"])


def test_public_addresses_need_https_and_an_allowed_port_allows_no_other():
    check_site(SITE, [PUBLIC, "2606:2800:21f:cb07::1"], [])
    plain = site_of("http://hotcrp.example.org:8080")
    check_site(plain, ["10.0.0.1"], ["hotcrp.example.org:8080"])
    with pytest.raises(BadInputError, match="Use https"):
        check_site(plain, [PUBLIC], ["hotcrp.example.org:443"])


@pytest.mark.parametrize(
    "text",
    [
        "HotCRP.example.org/demo/",
        "https://hotcrp.example.org:443/demo/api/",
        "https://hotcrp.example.org/demo/u/0/search?q=&t=s#top",
    ],
)
def test_the_address_is_taken_as_people_copy_it(text):
    assert site_of(text) == SITE


@pytest.mark.parametrize(
    "text",
    [
        "",
        "ftp://x.org",
        "https://me:secret@x.org",
        "https://x.org:secret",
        "https://x.org/a b",
        "https://[",
    ],
)
def test_another_is_refused_without_being_repeated(text):
    with pytest.raises(BadInputError, match="front page") as raised:
        site_of(text)
    assert "secret" not in str(raised.value)
