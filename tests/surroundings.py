"""What tests need from outside the checkout. Where it is absent they skip; in CI a skip fails."""

import os
import shutil
import socket
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
TICKS = Path(os.environ.get("TEST_TICKS", ROOT.parent / "shared" / "ticks"))
VOLMON = [sys.executable, "-m", "monitor"]


def real_ticks(relative):
    """The path of a real tick file or folder, such as ``days/ibm-20131009.csv.gz``."""
    path = TICKS / relative
    if not path.exists():
        pytest.skip(f"no real ticks at {path}")
    return path


def find_program(name):
    # Debian keeps mosquitto in /usr/sbin, which is not on an ordinary user's PATH.
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")


def program(name):
    return find_program(name) or pytest.skip(f"{name} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
