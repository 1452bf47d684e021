"""Training and test data for a model that turns requests into programs, where the test nests deeper.

Usage: python generate.py FOLDER
"""

import json
import sys
from pathlib import Path

import scfgkit

GRAMMAR = Path(__file__).parent / "robot.scfg"


def main(folder: Path) -> None:
    train = dict(scfgkit.sample(GRAMMAR, 200, seed=1, max_depth=4, distinct=True))
    # The grammar is unambiguous, so no deep request is also a shallow one.
    test = dict(scfgkit.sample(GRAMMAR, 100, seed=1, min_depth=6, max_depth=7, distinct=True))

    folder.mkdir(parents=True, exist_ok=True)
    for name, pairs in (("train", train), ("test", test)):
        lines = [json.dumps({"request": request, "program": program}) + "\n" for request, program in pairs.items()]
        (folder / f"{name}.jsonl").write_text("".join(lines), encoding="utf-8")
        words = sum(len(request.split()) for request in pairs) / len(pairs)
        print(f"{name}: {len(pairs)} pairs, {words:.1f} words a request")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
