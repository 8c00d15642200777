"""The gallery's scripts run, and give the right answers."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

GALLERY = Path(__file__).parents[2] / "examples/gallery"
PRINTED = {
    "fit": r"frequency 4\.0, standard error 0\.0\d",
    "design": r"61 of 61 designs are proved optimal",
    "wind_farm": r"4[12]\d GWh a year",
    "control": r"solved, with a cost of 2\.02",
    "simulation": r"the cost falls from 0\.185 to 0\.01\d",
}


@pytest.mark.parametrize("script", sorted(GALLERY.glob("*.py")), ids=lambda path: path.stem)
def test_a_script_prints_its_answer_and_draws_its_picture(script, tmp_path):
    picture = tmp_path / "picture.svg"
    printed = subprocess.check_output([sys.executable, script, picture], text=True)
    assert re.fullmatch(PRINTED[script.stem], printed.strip())
    assert "<svg" in picture.read_text()
