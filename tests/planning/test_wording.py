import random
import re

from assignments.planning.model.wording import natural


def test_ids_sort_by_their_words_and_by_the_values_of_their_numbers():
    def by_parts(text):
        parts = re.split("([0-9]+)", text)
        return [int(part) if place % 2 else part for place, part in enumerate(parts)], text

    rng = random.Random(0)
    pieces = ["0", "00", "1", "9", "10", "12345678901", "a", "b", " ", "-", "~", "é"]
    ids = ["".join(rng.choices(pieces, k=rng.randrange(5))) for _ in range(2000)]
    assert sorted(ids, key=natural) == sorted(ids, key=by_parts)
