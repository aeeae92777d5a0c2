import numpy as np
import pytest

from assignments.matching.certificate import CertificateError, check_certificate
from assignments.matching.kernel import PopularMatchings
from tests import oracles


def accepts(toy, colouring):
    colours = np.array([colouring.get(edge, 0) for edge in toy.edges])
    try:
        check_certificate(toy.instance(), toy.mask(colouring), colours)
    except CertificateError:
        return False
    return True


def test_the_checker_accepts_exactly_the_stable_colourings_of_g_star():
    verdicts = []
    for seed in range(25):
        toy = oracles.random_toy(seed, size=4, slots=4)
        popular = oracles.popular_matchings(toy)
        for matching in oracles.perfect_matchings(toy):
            for colouring in oracles.colourings(matching):
                verdicts.append(accepts(toy, colouring))
                assert verdicts[-1] == oracles.is_stable_in_g_star(toy, colouring)
                assert matching in popular or not verdicts[-1]
    assert min(verdicts.count(True), verdicts.count(False)) > 1000


@pytest.fixture
def solved():
    toy = oracles.toy_from_lists([[0, 1], [0]], [[0, 1], [0]], [1, 1], [1, 1])
    return toy.instance(), PopularMatchings(toy.instance()).best()


def test_tampered_colours_are_rejected_with_the_blocking_edge(solved):
    instance, solution = solved
    with pytest.raises(CertificateError, match="would rather") as caught:
        check_certificate(instance, solution.matched, solution.colours.clip(max=1))
    assert caught.value.edge == 0


@pytest.mark.parametrize("colours", [[0, 0, 2], [0, 1, 3], [1, 1, 2], [0, -1, 2]])
def test_missing_stray_and_impossible_colours_are_rejected(solved, colours):
    instance, solution = solved
    with pytest.raises(CertificateError, match="need a colour"):
        check_certificate(instance, solution.matched, np.array(colours))


def test_a_tampered_matching_is_rejected(solved):
    instance, solution = solved
    with pytest.raises(CertificateError, match="capacity"):
        check_certificate(instance, ~solution.matched, solution.colours)
