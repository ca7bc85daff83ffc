import pytest
from threadpoolctl import threadpool_limits
from timing import peak_memory


@pytest.fixture
def measure(benchmark, request):
    """Benchmark a call on one thread, and report its peak memory."""

    def run(work):
        with threadpool_limits(1):
            result = benchmark(work)
            if benchmark.enabled:
                megabytes = peak_memory(work) / 1e6
                benchmark.extra_info["peak_megabytes"] = megabytes
                request.node.user_properties.append(("peak_megabytes", megabytes))
        return result

    return run


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed"):
        _, _, name = report.nodeid.partition("::")
        for _, megabytes in report.user_properties:
            terminalreporter.write_line(f"peak memory {megabytes:8.2f} MB  {name}")
