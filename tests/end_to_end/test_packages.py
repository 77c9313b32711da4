"""Each way of getting Ravine, tried outside the checkout."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import BUILD, EXAMPLES, ROOT, run

PYTHON_USER = """
import pathlib, ravine
assert (pathlib.Path(ravine.__file__).parent / "py.typed").exists()
assert "site-packages" in ravine.__file__
with ravine.local() as client:
    parameters = {"x": {"vector": 3, "bounds": [-5, 5]}, "c": {"choice": [None, 1]}}
    spec = {"budget": 600, "seed": 0, "algorithm": "cma-es", "parameters": parameters}
    session = client.create_session(spec)
    session.enqueue({"c": None})
    print(session.optimize(lambda p: (p["x"] ** 2).sum(), progress=True).best.value)
"""


@pytest.fixture(scope="module")
def git_url(tmp_path_factory):
    """The working tree as a repository, so that uncommitted changes are tested too."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).stdout.splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for step in (["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
        run("git", *step, cwd=folder)
    return folder.as_uri()


def optimises_in_python(*requirements):
    run(sys.executable, "-m", "venv", "--without-pip", "venv")
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        "venv/bin/python",
        "install",
        "--no-compile",
        *requirements,
    )
    return float(run("venv/bin/python", "-I", "-c", PYTHON_USER).stdout) < 1e-3


def builds_and_optimises(*options):
    run("cmake", "-S", "user", "-B", "user-build", "-G", "Ninja", *options)
    run(
        "cmake",
        "--build",
        "user-build",
        "--parallel",
        2,
        "--target",
        "example-engine",
        "example-worker",
    )
    assert float(run("user-build/example-engine").stdout.split()[1]) < 1e-6


def serves_a_session(server, client):
    session = client.create_session(EXAMPLES / "bowl.yaml")
    session.update(budget=5)
    run("user-build/example-worker", server.address, "bowl")
    return session.status().counts["complete"] == 5


def owners(paths):
    """The Debian packages that these files come from."""
    found = run("dpkg-query", "--search", *paths).stdout
    return {line.split(":")[0] for line in found.splitlines()}


def assert_has_the_licences(text, bundled=()):
    """What is built in is taken from the compiler's own record of the headers that it read."""
    objects = run("ninja", "-C", BUILD, "-n", "-t", "inputs", "ravine", "ravine-server").stdout
    record = run("ninja", "-C", BUILD, "-n", "-t", "deps", *re.findall(r".*\.o$", objects, re.M))
    headers = {os.path.normpath(path) for path in re.findall(r"/usr/include/\S+", record.stdout)}
    # The licences of the system's and the compiler's own headers ask for no notice.
    packages = {name for name in owners(headers) if not re.match(r"libc6|libstdc|linux", name)}
    assert "libeigen3-dev" in packages
    files = [Path("/usr/share/doc", package, "copyright") for package in (*packages, *bundled)]
    for module in (BUILD / "server/web/node_modules").glob("[!.]*"):
        files += [*module.glob("LICENSE*"), *module.glob("NOTICE*"), *module.glob("licenses/*")]
    pointed_to = set(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", text))
    files += [path for path in map(Path, pointed_to) if path.exists()]
    assert [file for file in (ROOT / "LICENSE", *files) if read(file).strip() not in text] == []


def read(file):
    return Path(file).read_text(errors="replace")


def test_the_deb(monkeypatch):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", "packages")
    (deb,) = Path("packages").glob("ravine_*.deb")
    assert "libgrpc++" in run("dpkg-deb", "--field", deb, "Depends").stdout
    run("dpkg-deb", "--extract", deb, "root")
    assert Path("root/usr/share/bash-completion/completions/ravine").exists()
    run("dpkg-deb", "--extract", *Path("packages").glob("libravine-dev_*.deb"), "root")
    for package in ("ravine", "libravine-dev"):
        assert_has_the_licences(read(f"root/usr/share/doc/{package}/copyright"))
    monkeypatch.setenv("PATH", f"{Path('root/usr/bin').absolute()}:/usr/bin:/bin")
    Path("s.yaml").write_text("parameters: {n: {int: [3, 6]}}")
    assert run("ravine", "tune", "s.yaml", "--", "echo", "{n}").stdout.endswith("\nn=3\n")


def test_the_wheel_from_the_sdist_on_the_oldest_dependencies():
    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    resolve = ["pip", "compile", ROOT / "pyproject.toml", "--resolution=lowest-direct"]
    oldest = run(sys.executable, "-m", "uv", *resolve, "--python", sys.executable, "--no-build")
    Path("oldest.txt").write_text(oldest.stdout)
    assert optimises_in_python(*Path("dist").glob("*.whl"), "-r", "oldest.txt")


def test_the_wheel_with_the_programs_needs_no_other_libraries(monkeypatch):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:/usr/bin:/bin")
    wheel = run(ROOT / "tools/wheel.sh", *Path("dist").glob("*.whl"), BUILD, "whole").stdout.strip()
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    monkeypatch.delenv("PYTHONPATH")
    assert optimises_in_python(wheel)
    Path("s.yaml").write_text("parameters: {n: {int: [3, 6]}}")
    done = run("venv/bin/ravine", "tune", "s.yaml", "--", "sh", "-c", "yes {n} 2>errors | head -1")
    assert (done.stdout.endswith("\nn=3\n"), Path("errors").read_text()) == (True, "")
    libraries = run("ldd", *Path("venv").glob("**/ravine/bin/*")).stdout
    outside = set(re.findall(r"=> /(?:usr/)?lib/\S*/(\S+?)\.so", libraries))
    assert (
        "libc"
        in outside
        <= {"libc", "libm", "libstdc++", "libgcc_s", "libz", "libresolv", "libatomic"}
    )
    linked = re.findall(
        r"(\S+) => /", run("ldd", BUILD / "bin/ravine", BUILD / "bin/ravine-server").stdout
    )
    bundled = owners(f"*/{name}" for name in linked if name.split(".so")[0] not in outside)
    (notices,) = Path("venv").glob("**/ravine-*.dist-info/licenses/copyright")
    assert_has_the_licences(read(notices), bundled)


def test_pip_install_from_git_on_the_newest_dependencies(git_url):
    assert optimises_in_python(f"git+{git_url}")
    alone = run(
        "venv/bin/python",
        "-I",
        "-c",
        "import ravine; ravine.local()",
        env={"PATH": ""},
        check=False,
    )
    assert "install the manylinux wheel" in alone.stderr


def test_find_package(server, client):
    run("cmake", "--install", BUILD, "--prefix", "prefix")
    prefix = f"-DCMAKE_PREFIX_PATH={Path('prefix').absolute()}"
    shutil.copytree(EXAMPLES / "cpp", "user")
    builds_and_optimises(prefix)
    assert serves_a_session(server, client)

    lists = Path("user/CMakeLists.txt")
    lists.write_text(
        lists.read_text().replace("ravine REQUIRED", "ravine REQUIRED COMPONENTS engine")
    )
    run(
        "cmake",
        "-S",
        "user",
        "-B",
        "alone",
        "-G",
        "Ninja",
        prefix,
        "-DCMAKE_DISABLE_FIND_PACKAGE_Protobuf=ON",
    )
    run("cmake", "--build", "alone")
    assert "grpc" not in run("ldd", "alone/example-engine").stdout


# ccache knows a file by its flags and relative paths. Run from where this checkout's build runs, it
# finds those objects, so the libraries are not compiled a second time.
AS_IN_THE_CHECKOUT = """#!/bin/bash
for argument; do
  [[ $last == -o || $last == -MF ]] && argument=$PWD/$argument
  command+=("$argument") last=$argument
done
export CCACHE_BASEDIR=$PWD/ravine
cd ravine/build && exec ccache "${command[@]}"
"""


@pytest.mark.timeout(1800)
def test_fetch_content(git_url, server, client):
    shutil.copytree(EXAMPLES / "cpp", "user")
    Path("launcher").write_text(AS_IN_THE_CHECKOUT)
    Path("launcher").chmod(0o755)
    warnings = re.search(r"add_compile_options\(-W.*", (ROOT / "cmake/settings.cmake").read_text())
    copy = Path("user-build/ravine").absolute()
    fetch = f"""include(FetchContent)
        {warnings[0]}
        FetchContent_Declare(ravine GIT_REPOSITORY {git_url} GIT_TAG main
                             SOURCE_DIR {copy} BINARY_DIR {copy}/build PATCH_COMMAND mkdir build)
        FetchContent_MakeAvailable(ravine)"""
    lists = Path("user/CMakeLists.txt")
    lists.write_text(lists.read_text().replace("find_package(ravine REQUIRED)", fetch))
    builds_and_optimises(
        "-DCMAKE_BUILD_TYPE=Release",
        "-DCMAKE_CXX_FLAGS_RELEASE=-O2 -DNDEBUG",
        f"-DCMAKE_CXX_COMPILER_LAUNCHER={Path('launcher').absolute()}",
    )
    assert serves_a_session(server, client)
