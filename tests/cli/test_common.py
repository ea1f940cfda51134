import json
import os
import subprocess
import sys

import pytest


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(hand_plan):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "simchain", "replay", hand_plan, "--json", "--replications", "20000"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=False
    )
    assert json.loads(done.stdout)["replications"] == 20_000
    assert b"replaying 20,000 times" in os.read(ours, 100_000)
