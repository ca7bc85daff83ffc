import signal
import time

import pytest
from helpers import start


@pytest.mark.parametrize(
    "call",
    [
        "dx.DiscoTEX().solve(dx.examples.moving_source(), (-1.52, 4.5), 10**9, save_every=10**9)",
        "dx.IMTEX().solve(1j * np.ones((1500, 1500)), np.ones(1500), (0, 1), 10**9, save_every=10**9)",
    ],
)
def test_ctrl_c_stops_a_run_that_would_take_hours(call):
    script = f"import os, signal\nsignal.signal(2, signal.default_int_handler)\nprint(flush=True)\ntry: {call}\n"
    with start(script + "except KeyboardInterrupt: os._exit(42)") as child:
        child.stdout.readline()
        time.sleep(1.2)
        child.send_signal(signal.SIGINT)
        try:
            assert child.communicate(timeout=20) == ("", "")
        finally:
            child.kill()
    assert child.returncode == 42
