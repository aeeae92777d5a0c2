"""Whether the pinned packages have wheels for this machine. `make` asks before it installs.

Any Python 3 must be able to run this file.
"""

import platform
import sys

_PROCESSORS = {"Linux": ("x86_64", "aarch64"), "Darwin": ("arm64",)}
_ELSEWHERE = "Use the container image of docs/deployment.md."


def obstacle(python: "tuple[int, int]", system: str, processor: str, libc: str) -> str:
    if not (3, 11) <= python <= (3, 14):
        return "ConfMatch needs Python 3.11 to 3.14: make PYTHON=/path/to/python3.11"
    if processor not in _PROCESSORS.get(system, ()):
        return (
            "ConfMatch runs on Linux with x86-64 or Arm64, and on macOS with Apple silicon. "
            "This Python is for " + system + " on " + processor + ". " + _ELSEWHERE
        )
    if system == "Linux" and libc != "glibc":
        return "ConfMatch needs a Linux with glibc, which Alpine is not. " + _ELSEWHERE
    return ""


if __name__ == "__main__":
    this = sys.version_info[:2], platform.system(), platform.machine(), platform.libc_ver()[0]
    sys.exit(obstacle(*this) or 0)
