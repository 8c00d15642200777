"""Checkpoints that earlier releases wrote must keep working, even if the search changes course."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from samples import SEARCHES, resume

STORED = Path(__file__).parent / "stored"

pytestmark = pytest.mark.parametrize("name", SEARCHES)


@pytest.fixture(params=["release-2"])
def held(request, name, tmp_path):
    """What a checkpoint holds. A copy of the checkpoint is in `tmp_path`."""
    shutil.copy(STORED / request.param / f"{name}.ckpt", tmp_path)
    return json.loads((STORED / request.param / f"{name}.json").read_text())


def test_a_checkpoint_opens_with_all_that_it_held(name, held, tmp_path):
    # The second run reads the checkpoint that the first has written in its place.
    for _ in range(2):
        opened = resume(name, tmp_path, 1)
        for key in ["traced", "evaluations", "nit", "times_found"]:
            assert opened[key] == held[key], key
        assert opened.x == pytest.approx(held["x"]) and opened.fun == pytest.approx(held["fun"])
        for key in ["x", "fun", "times_found"]:
            listed, expected = ([it[key] for it in one["minima"]] for one in (opened, held))
            assert np.array(listed) == pytest.approx(np.array(expected), abs=1e-6), key


def test_a_checkpoint_goes_on_to_points_that_are_no_worse(name, held, tmp_path):
    result = resume(name, tmp_path, held["evaluations"] + 1000)
    assert result.evaluations > held["evaluations"] and result.nit > held["nit"]
    assert result.verdict == "solved" and result.fun <= held["fun"] + 1e-6
    for minimum, before in zip(result.minima, held["minima"], strict=True):
        assert minimum.fun <= before["fun"] + 1e-6
