"""Training and test data for a model that turns requests into programs, where the test asks for longer ones.

Usage: python generate.py FOLDER
"""

import json
import sys
from pathlib import Path

import scfgkit

GRAMMAR = Path(__file__).parent / "grammar"


def main(folder: Path) -> None:
    # No request has two programs, so a dict drops just the repeats.
    train = dict(scfgkit.sample(GRAMMAR, 1000, seed=1, max_depth=4))
    # A weight makes compound requests likelier, and a higher limit lets them nest. The test shares no request.
    harder = scfgkit.sample(GRAMMAR, 200, seed=2, max_depth=7, weights={"Compound": 1.5})
    test = {request: program for request, program in harder if request not in train}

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
