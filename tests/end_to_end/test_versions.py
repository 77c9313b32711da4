"""The Python client on the oldest and the newest versions that pyproject.toml allows.

Each end gets its own Python and packages, and runs the tests of the client and its integrations.
"""

import os
import re
import shutil
import sys
import warnings
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from tests.end_to_end.harness import ROOT, run

PROJECT = (ROOT / "pyproject.toml").read_text()
OLDEST_PYTHON = re.search(r'requires-python = ">=(.*)"', PROJECT)[1]
NEWEST_PYTHON = "3.14"  # the newest that Ray is built for
TESTS = [
    "test_convert.py",
    "test_distributions.py",
    "test_notebook.py",
    "test_optuna.py",
    "test_python.py",
    "test_python_objectives.py",
    "test_ray.py",
    "test_sklearn.py",
    "test_wandb.py",
]
# These try other things than the versions: protoc, Jupyter and W&B's own library.
LEFT_OUT = "not (generated_stubs or the_example_runs or wandbs_)"
# Ray 2.9 needs these as they were in its day, and does not say so.
FOR_OLD_RAY = ["setuptools<70", "pyarrow<15"]
PYTEST = ["pytest", "pytest-rerunfailures", "pytest-timeout"]
UV = [sys.executable, "-m", "uv"]


def find_python(version):
    """One that is installed, or conda-forge's. Debian has only one version."""
    if found := shutil.which(f"python{version}"):
        asking = [found, "-c", "import sys; print(sys.executable)"]
        answer = run(*asking, check=False, env={**os.environ, "PYENV_VERSION": version})
        if answer.returncode == 0:
            return answer.stdout.strip()
    if shutil.which("micromamba"):
        prefix = Path("python").absolute()
        cache = Path.home() / ".cache/ravine-conda"
        create = ["micromamba", "create", "--yes", "--root-prefix", cache, "--prefix", prefix]
        run(*create, "--override-channels", "--channel=conda-forge", f"python={version}")
        return prefix / "bin/python"
    warnings.warn(f"Python {version} is not tested: install it, or micromamba", stacklevel=1)
    return sys.executable


def install(python, resolution, *more):
    """Gives the version of each package."""
    run(*UV, "venv", "--python", python, "venv")
    options = ["--python", "venv", "--only-binary", ":all:"]
    resolve = ["compile", ROOT / "pyproject.toml", "--all-extras", "--resolution", resolution]
    pins = run(*UV, "pip", *resolve, *options, "--constraints", "-", input="\n".join(more)).stdout
    run(*UV, "pip", "install", *options, "-r", "-", *PYTEST, *more, input=pins)
    return {name: Version(version) for name, version in re.findall(r"^(\S+)==(\S+)", pins, re.M)}


def assert_each_is_at_its_bound(installed):
    """So a bound is raised when it cannot be installed beside the others."""
    requirements = list(map(Requirement, re.findall(r'"([\w\[\]-]+>=[\d.]+)"', PROJECT)))
    bounds = {one.name: Version(str(one.specifier).removeprefix(">=")) for one in requirements}
    del bounds["hatchling"]  # it only builds the package
    assert {name: installed[name].release[:2] for name in bounds} == {
        name: (bound.major, bound.minor) for name, bound in bounds.items()
    }


@pytest.mark.parametrize(
    ("python", "resolution"), [(OLDEST_PYTHON, "lowest-direct"), (NEWEST_PYTHON, "highest")]
)
@pytest.mark.timeout(3600)  # it installs much; the inner tests have their own limit
def test_the_client_and_its_integrations(python, resolution):
    oldest = resolution == "lowest-direct"
    installed = install(find_python(python), resolution, *(FOR_OLD_RAY if oldest else ()))
    tests = list(TESTS)
    if oldest:
        assert_each_is_at_its_bound(installed)
    else:
        tests.append("test_optuna_suites.py")
    paths = [Path(__file__).with_name(name) for name in tests]
    report = run("venv/bin/python", "-m", "pytest", "-q", "--tb=short", "-k", LEFT_OUT, *paths)
    assert " passed" in report.stdout
