import contextlib
import json
import os
import subprocess
import sys

import pytest


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(hand_plan):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "simchain", "replay", hand_plan, "--json", "--replications", "20000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(theirs)
        drawn = b""
        # A terminal that nobody reads fills up, and the command would wait for ever.
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 100_000):
                drawn += chunk
        assert json.load(run.stdout)["replications"] == 20_000
    assert b"replaying 20,000 times" in drawn
