import signal
import time
import weakref

import pytest
from helpers import slow, start_python

from discotex._storage import container

INTERRUPTED_STATUS = 42

SCRIPT = """
import signal, sys, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
rng = np.random.default_rng(0)
print(flush=True)
try:
    while True:
        {work}
except KeyboardInterrupt:
    assert threading.active_count() == 1
    sys.exit({status})
"""
FOREVER = "steps=10**9, save_every=10**9"
MARCH = f"dx.DiscoTEX().solve(dx.examples.moving_source(), (-1.52, 4.5), {FOREVER})"
IMTEX = "dx.IMTEX().solve(1j * rng.random(({0}, {0})), np.ones({0}), (0, 1), 9)"
ODE = (
    "A = rng.normal(size=(30, 30)); dx.ode(lambda t, y: A @ np.sin(y), (0, 1e6), A[0])"
)
PERIODIC = (
    "dx.DiscoTEX(8, dx.Elements(np.linspace(0, 1, 91), 16)).solve_periodic("
    "dx.Problem(dx.PointSource(0.3, np.cos), potential=lambda x: np.cosh(x) ** -2.0), "
    "2 * np.pi, steps=255)"
)


@pytest.mark.parametrize(
    ("work", "head_start"),
    [
        (MARCH, 0.7),
        (ODE, 0.5),
        (IMTEX.format(900), 0.7),
        slow(IMTEX.format(2000), 3),
        slow(PERIODIC, 3),
    ],
    ids=["march", "ode", "IMTEX", "the largest IMTEX", "periodic"],
)
def test_ctrl_c_leaves_no_work_behind_and_python_exits_cleanly(work, head_start):
    with start_python(SCRIPT.format(work=work, status=INTERRUPTED_STATUS)) as child:
        child.stdout.readline()
        time.sleep(head_start)
        child.send_signal(signal.SIGINT)
        try:
            output, messages = child.communicate(timeout=60)
        finally:
            child.kill()
    assert output == ""
    assert messages == ""
    assert child.returncode == INTERRUPTED_STATUS


@pytest.fixture
def as_on_a_terminal():
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.mark.usefixtures("as_on_a_terminal")
def test_ctrl_c_in_a_finaliser_is_not_lost_while_a_file_is_open(tmp_path):
    def interrupt_a_finaliser():
        weakref.finalize(set(), signal.raise_signal, signal.SIGINT)

    path = tmp_path / "empty.h5"
    with pytest.raises(KeyboardInterrupt), container.create(path, "solution"):
        interrupt_a_finaliser()
    with pytest.raises(KeyboardInterrupt), container.read(path):
        interrupt_a_finaliser()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
