"""Machines with no folder to write in, or with no wheels for our dependencies."""

import os
import subprocess
import sys

import pytest

from confmatch.machine import obstacle
from tests.live.deployment import NO_HOME


@pytest.mark.parametrize("mode", [0o700, 0o777])
def test_compiled_code_is_kept_in_a_private_folder_where_no_other_can_be_written(tmp_path, mode):
    (tmp_path / "__pycache__").touch()  # which stops even root
    (tmp_path / "loop.py").write_text(
        "from assignments.matching.arrays import compiled\n"
        "@compiled\ndef twice(x):\n    return 2 * x\nprint(twice(21))"
    )
    (usual := tmp_path / f"confmatch-{os.getuid()}").mkdir()
    usual.chmod(mode)
    own = os.environ | NO_HOME | {"TMPDIR": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    ran = subprocess.run(
        [sys.executable, tmp_path / "loop.py"], env=own, capture_output=True, text=True
    )
    assert (ran.stdout, "NUMBA_CACHE_DIR" in ran.stderr) == ("42\n", True)
    [kept] = tmp_path.rglob("*.nbi")
    assert kept.is_relative_to(usual) == (mode == 0o700)


@pytest.mark.parametrize(
    ("machine", "said"),
    [
        (((3, 10), "Linux", "x86_64", "glibc"), "Python 3.11 to 3.14"),
        (((3, 15), "Darwin", "arm64", ""), "Python 3.11 to 3.14"),
        (((3, 12), "Darwin", "x86_64", ""), "Darwin on x86_64"),
        (((3, 12), "Linux", "aarch64", "musl"), "glibc"),
    ],
)
def test_a_machine_with_no_wheels_is_told(machine, said):
    assert said in obstacle(*machine)
    assert not obstacle((3, 14), "Darwin", "arm64", "")
