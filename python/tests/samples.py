"""The searches whose checkpoints and results are in `stored/`. Those that are there may not change.

`python samples.py FOLDER` has the installed release write them.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from ecc_solver import Result, minimize


def wells(x: Any) -> Any:
    return np.sum((x**2 - 1) ** 2) + x @ [0.1, 0.2, 0.3]


CALL: dict[str, Any] = dict(
    fun=wells,
    x0=[2, 2, 2],
    bounds=[(-2, 2)] * 3,
    constraints={"type": "ineq", "fun": lambda x: x[0] + x[1] + 1.5},
    keep_going=True,
    minima=4,
)
SEARCHES: dict[str, dict[str, Any]] = {
    "untraced": CALL | dict(trace=False),
    "untraced-integer": CALL | dict(trace=False, integrality=[0, 0, 1]),
    "traced": CALL | dict(trace=True),
}


def resume(name: str, folder: Path, cap: int) -> Result:
    """Continues a search from its checkpoint in `folder`, which it overwrites."""
    return minimize(**SEARCHES[name], checkpoint=folder / f"{name}.ckpt", max_evaluations=cap)


def write(folder: Path) -> None:
    folder.mkdir(parents=True)
    for name in SEARCHES:
        resume(name, folder, 1500)
        # This run is over its cap at once, so it reports what the checkpoint holds.
        text = json.dumps(resume(name, folder, 1), default=np.ndarray.tolist)
        (folder / f"{name}.json").write_text(text + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
