"""Run the sentence model over a conference's texts, in a worker."""

import numpy as np

from assignments.models import Job, TextVector
from assignments.planning.model.wording import counted
from assignments.planning.scoring.sentence_model import SentenceModel, Vectors
from assignments.services.common import lifecycle

_DELETED_AT_A_TIME = 500


def vectors_for(job: Job, texts: list[str]) -> tuple[dict[str, Vectors], int]:
    """Each text's vector, and how many were new. Each batch is kept, even if the job is stopped."""
    lifecycle.begin(job, "Loading the sentence model. The first time, it is downloaded")
    model, kept = SentenceModel(), job.conference.text_vectors
    text_of = {model.key(text): text for text in texts}
    vectors, unused = {}, []
    for pk, key, data in kept.values_list("pk", "key", "data").iterator():
        if key in text_of:
            vectors[text_of[key]] = np.frombuffer(data, dtype="<f4")
        else:
            unused.append(pk)
    for start in range(0, len(unused), _DELETED_AT_A_TIME):
        kept.filter(pk__in=unused[start : start + _DELETED_AT_A_TIME]).delete()

    new = [text for text in texts if text not in vectors]
    lifecycle.begin(job, _progress(len(vectors), len(texts)))
    for batch in model.batches(new):
        vectors |= batch
        rows = (
            TextVector(
                conference=job.conference, key=model.key(text), data=v.astype("<f4").tobytes()
            )
            for text, v in batch.items()
        )
        lifecycle.advance(job, _progress(len(vectors), len(texts)))
        TextVector.objects.bulk_create(rows, ignore_conflicts=True)
    return vectors, len(new)


def _progress(n_done: int, n_texts: int) -> str:
    return f"Read {n_done:,} of {counted(n_texts, 'text')}"
