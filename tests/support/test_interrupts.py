import signal
import time

import pytest
from helpers import start_python

INTERRUPTED_STATUS = 42

# Long enough for the run to leave its set-up and enter the compiled loop.
HEAD_START_SECONDS = 1.2

SCRIPT = """
import os, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
print(flush=True)
try:
    dx.{solver}().solve({arguments}, steps=10**9, save_every=10**9)
except KeyboardInterrupt:
    os._exit({status})
"""


@pytest.mark.parametrize(
    ("solver", "arguments"),
    [
        ("DiscoTEX", "dx.examples.moving_source(), (-1.52, 4.5)"),
        ("IMTEX", "1j * np.ones((1500, 1500)), np.ones(1500), (0, 1)"),
    ],
)
def test_ctrl_c_stops_a_run_that_would_take_hours(solver, arguments):
    script = SCRIPT.format(
        solver=solver, arguments=arguments, status=INTERRUPTED_STATUS
    )
    with start_python(script) as child:
        child.stdout.readline()
        time.sleep(HEAD_START_SECONDS)
        child.send_signal(signal.SIGINT)
        try:
            output, messages = child.communicate(timeout=20)
        finally:
            child.kill()
    assert output == ""
    assert messages == ""
    assert child.returncode == INTERRUPTED_STATUS
