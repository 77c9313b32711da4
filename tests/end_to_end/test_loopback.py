"""Ray, Dask and Chromium like to look around the network. Under our tests they must not.

A test of each is run again in a network namespace that has only loopback, and its calls are traced.
"""

import ipaddress
import os
import re
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import run

ISOLATED = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
ISOLATED += ["sh", "-c", 'PATH=$PATH:/usr/sbin ip link set lo up && exec "$@"', "-"]
TRACED = ["strace", "--follow-forks", "--seccomp-bpf", "--output=trace", "--string-limit=0"]
TRACED += ["--trace=connect,sendto,sendmsg,sendmmsg"]
ADDRESS = re.compile(r'port=htons\((\d+)\)[^"}]*"([^"]+)"')
DNS_PORT = "53"


def is_local(port, address):
    parsed = ipaddress.ip_address(address)
    # A resolver on loopback would pass the question on.
    return (getattr(parsed, "ipv4_mapped", None) or parsed).is_loopback and port != DNS_PORT


@pytest.mark.parametrize(
    "test",
    [
        "test_python.py::test_workers_on_ray",
        "test_python.py::test_workers_on_dask",
        "test_ray.py::test_the_searcher_under_asha",
        "test_dashboard.py::test_a_confirmed_setting_stands_beside_the_start",
    ],
)
def test_only_loopback_is_contacted(test):
    if run(*ISOLATED, *TRACED, "true", check=False).returncode != 0 and "CI" not in os.environ:
        pytest.skip("this system allows no network namespaces, or no tracing")
    run(*ISOLATED, *TRACED, sys.executable, "-m", "pytest", f"{Path(__file__).parent}/{test}")
    contacted = set(ADDRESS.findall(Path("trace").read_text()))
    assert contacted
    assert [place for place in contacted if not is_local(*place)] == []


def test_ray_finds_the_file_that_keeps_it_from_the_metadata_addresses(home):
    assert run("sh", "-c", "cat ~/ray_bootstrap_config.yaml").stdout == "{}\n"
    assert Path.home() == home
