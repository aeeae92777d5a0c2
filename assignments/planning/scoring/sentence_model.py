"""A sentence model, run on this machine by ONNX Runtime. Only its two files are ever fetched."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from assignments.planning.model.errors import BadInputError

NAME = "Xenova/all-MiniLM-L6-v2"
REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"  # so that every server gives the same scores
FOLDER_SETTING = "CONFMATCH_MODEL_DIR"

Vectors: TypeAlias = NDArray[np.float32]

_TOKENIZER = "tokenizer.json"
_WEIGHTS = ("onnx/model_quantized.onnx", "model_quantized.onnx", "onnx/model.onnx", "model.onnx")
_PACKAGES = ("huggingface_hub", "onnxruntime", "tokenizers")
_MAX_TOKENS, _MAX_CHARACTERS = 256, 20_000
_BATCH, _MAX_THREADS = 32, 4


class ModelUnavailableError(BadInputError):
    """Its packages or its files are missing. Comparing words needs neither."""


class SentenceModel:
    """From `folder`, or the operator's, or else the copy that is downloaded on first use."""

    def __init__(self, folder: Path | None = None) -> None:
        if not all(map(find_spec, _PACKAGES)):
            raise ModelUnavailableError(
                "The sentence model is not installed. `make setup` installs it, or pip with the "
                "extra, as in `pip install '.[sentence]'`."
            )
        # Both libraries report on their use unless told not to, before they are imported.
        os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1")
        if folder is None and os.environ.get(FOLDER_SETTING):
            folder = Path(os.environ[FOLDER_SETTING]).expanduser()
        tokenizer, weights = _files_in(folder) if folder else _downloaded_files()
        try:
            self._load(tokenizer, weights)
        except Exception as error:  # each library has errors of its own
            raise ModelUnavailableError(
                f"{weights} does not load as a sentence model with {tokenizer}: "
                f"{str(error)[:200]}. Fetch both again."
            ) from None

    def key(self, text: str) -> str:
        """Names a text's vector: it changes with the text, and with the model's files."""
        data = text.encode(errors="replace")
        return hashlib.blake2b(data, key=self._checksum, digest_size=16).hexdigest()

    def batches(self, texts: Sequence[str]) -> Iterator[dict[str, Vectors]]:
        """Each text's unit vector, a few at a time."""
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as cores:
            for start in range(0, len(texts), _BATCH):
                batch = texts[start : start + _BATCH]
                yield dict(zip(batch, cores.map(self._embed, batch), strict=True))

    def _load(self, tokenizer: Path, weights: Path) -> None:
        import onnxruntime
        from tokenizers import Tokenizer, Truncation

        settings = Tokenizer.from_file(str(tokenizer))
        settings.padding, settings.truncation = None, Truncation(_MAX_TOKENS)
        self._tokenizer = settings.compile()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"])
        checksum = hashlib.blake2b(tokenizer.read_bytes())
        with weights.open("rb") as file:
            self._checksum = hashlib.file_digest(file, lambda: checksum).digest()
        self._embed("A trial.")

    def _embed(self, text: str) -> Vectors:
        """On its own: a quantised model scales a batch as a whole, so company would change it."""
        plain = text[:_MAX_CHARACTERS].encode(errors="replace").decode()
        ids = np.array([self._tokenizer.encode(plain).ids], dtype=np.int64)
        given = {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids}
        inputs = {each.name: given[each.name] for each in self._session.get_inputs()}
        mean = np.atleast_2d(self._session.run(None, inputs)[0][0]).mean(axis=0)
        return np.asarray(mean / np.linalg.norm(mean), dtype=np.float32)


def _files_in(folder: Path) -> tuple[Path, Path]:
    try:
        weights = [folder / name for name in _WEIGHTS if (folder / name).is_file()]
    except PermissionError:  # in a container, its user is not the folder's owner
        raise ModelUnavailableError(
            f"ConfMatch may not read the sentence model in {folder}. Make that folder readable, "
            "as with `chmod -R a+rX`."
        ) from None
    if not weights or not (folder / _TOKENIZER).is_file():
        raise ModelUnavailableError(
            f"{folder} holds no sentence model. It needs {_TOKENIZER} and {_WEIGHTS[0]} or "
            f"{_WEIGHTS[-1]}, such as those of {NAME}."
        )
    return folder / _TOKENIZER, weights[0]


def _downloaded_files() -> tuple[Path, Path]:
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    def fetch(name: str) -> Path:
        if isinstance(kept := try_to_load_from_cache(NAME, name, revision=REVISION), str):
            return Path(kept)
        return Path(hf_hub_download(NAME, name, revision=REVISION, token=False))

    try:
        return fetch(_TOKENIZER), fetch(_WEIGHTS[0])
    except Exception as error:  # of the network, the hub or the disk
        raise ModelUnavailableError(
            f"The sentence model, {NAME}, could not be downloaded from Hugging Face "
            f"({type(error).__name__}). Try again, or put its files in a folder and name that in "
            f"{FOLDER_SETTING}."
        ) from None
