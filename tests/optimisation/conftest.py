import itertools

import pytest

import urbancarbon
from tests.optimisation.test_optimise import STUDY


@pytest.fixture
def optimise(tmp_path):
    numbers = itertools.count()

    def optimise(study=STUDY, limits=None, **options):
        usual = {"out": tmp_path / f"plan{next(numbers)}", "quiet": True, "report": False}
        return urbancarbon.optimise(study | {"optimise": {"draws": 3} | (limits or {})}, **usual | options)

    return optimise
