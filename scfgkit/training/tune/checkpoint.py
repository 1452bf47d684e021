"""The state of a tuning run after a round, in one file that is replaced whole."""

import os
from dataclasses import dataclass, field

import msgpack

from scfgkit.errors import FileError
from scfgkit.files.reading import file_errors
from scfgkit.files.writing import writing
from scfgkit.log import logger
from scfgkit.model.model import Weights
from scfgkit.training.tune.pool import NO_CANDIDATES, Pool, candidates_of

FORMAT = "scfgkit tuning"


@dataclass
class TuningState:
    """The rounds so far, and the pool of their translations."""

    run: str  # a digest of all that decides the result
    pool: Pool
    weights: list[Weights] = field(default_factory=list)  # the weights of each round
    scores: list[float] = field(default_factory=list)

    def save(self, path: str) -> None:
        with writing(path) as write:
            for part in (FORMAT, self.run, self.weights, self.scores, list(self.pool.columns)):
                write(msgpack.packb(part))
            for candidates in self.pool.sentences:
                write(msgpack.packb([array.tobytes() for array in candidates]))


def resumed_or_new(path: str, run: str, sentence_count: int) -> TuningState:
    if os.path.exists(path):
        try:
            with file_errors("read", path), open(path, "rb") as file:
                parts = msgpack.Unpacker(file, use_list=False, max_buffer_size=0)
                if parts.unpack() != FORMAT:
                    raise ValueError("wrong format")
                if parts.unpack() == run:
                    weights, scores, slots = parts.unpack(), parts.unpack(), parts.unpack()
                    pool = Pool([candidates_of(parts.unpack()) for _ in range(sentence_count)], slots)
                    logger.info("resuming after round %d, from %s", len(scores), path)
                    return TuningState(run, pool, list(weights), list(scores))
        except (msgpack.UnpackException, TypeError, ValueError):
            raise FileError("this is damaged, or not the state of a tuning run; remove it", path) from None
        logger.warning("%s is from a run with other files or settings; starting again", path)
    return TuningState(run, Pool([NO_CANDIDATES] * sentence_count))
