"""An export replaces the earlier file wholly or not at all."""

import os
import resource
import stat
import subprocess
from pathlib import Path

import pytest

from tests.end_to_end.harness import BIN, cli, cli_error, write_spec


@pytest.fixture
def export(server):
    """The command, against a server, so that a limit on the size of files spares the store."""
    cli("create", write_spec(), "--server", server.address)
    cli("import", "s", "-", "--server", server.address, input="x,y,value\n" + 500 * "1,2,3\n")
    Path("out").mkdir()
    return ["export", "--server", server.address, "--output"]


def earlier_file(kind, name):
    """Makes out/NAME, and returns the path by which its content is also reached."""
    path, other = Path("out", name), Path(f"other-{name}")
    if kind == "plain":
        other = path
    other.write_text("earlier\n")
    other.chmod(0o640)
    if kind == "symbolic link":
        path.symlink_to(".." / other)
    elif kind == "hard link":
        os.link(other, path)
    return other


def names_in_out():
    return [path.name for path in Path("out").iterdir()]


def with_little_room():
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))


@pytest.mark.parametrize("name", ["t.csv", "t.jsonl"])
@pytest.mark.parametrize("kind", ["plain", "symbolic link", "hard link"])
def test_the_earlier_file_stays_whole_or_is_replaced_under_all_its_names(export, kind, name):
    other = earlier_file(kind, name)
    error = cli_error(*export, f"out/{name}", preexec_fn=with_little_room)
    assert f"cannot write out/{name}: File too large" in error
    assert (other.read_text(), names_in_out()) == ("earlier\n", [name])
    cli(*export, f"out/{name}")
    assert other.read_text() == cli(*export, "-", "--format", name[2:]).stdout
    assert (stat.S_IMODE(other.stat().st_mode), names_in_out()) == (0o640, [name])
    assert Path("out", name).samefile(other)


def test_a_shorter_export_leaves_nothing_of_a_linked_file(export):
    other = earlier_file("hard link", "t.csv")
    other.write_text(100_000 * "earlier\n")
    cli(*export, "out/t.csv")
    assert other.read_text() == cli(*export, "-").stdout


def test_a_new_file_appears_whole_or_not_at_all(export):
    cli_error(*export, "out/t.csv", preexec_fn=with_little_room)
    assert names_in_out() == []
    Path("link.csv").symlink_to("out/t.csv")
    cli(*export, "link.csv", umask=0o027)
    assert stat.S_IMODE(Path("out/t.csv").stat().st_mode) == 0o640


def test_standard_output_and_pipes_are_written_to_and_not_replaced(export):
    whole = cli(*export, "-").stdout
    assert cli(*export, "/dev/stdout").stdout == whole
    with Path("redirected").open("w+") as redirected:
        subprocess.run([BIN / "ravine", *export, "/dev/stdout"], stdout=redirected, check=True)
        assert redirected.read() == whole
    os.mkfifo("pipe")
    with subprocess.Popen([BIN / "ravine", *export, "pipe"]):
        assert Path("pipe").read_text() == whole
