"""The sampler, by the suites that Optuna 5 offers to third parties."""

import optuna
import pytest
from optuna.testing import pytest_samplers

from ravine.optuna import Sampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


# The fourth suite is for samplers that take only one objective.
class TestOptunasSuites(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return Sampler
