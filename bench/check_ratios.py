"""Fails if any tracked work is much slower, in units of B, than ratios.json says."""

import argparse
import json
from pathlib import Path

import workloads
from threadpoolctl import threadpool_info
from timing import seconds, side_by_side, unit

STORED = Path(__file__).with_name("ratios.json")
ALLOWED_SLOWDOWN = 1.7

# Shorter work is repeated, or its time would mostly be that of refilling the cache.
SHORTEST_SECONDS = 2e-3

# Matrix products gain far more from these wide vectors than B does.
AVX_512_CORES = {"skylakex", "cooperlake", "sapphirerapids"}
AVX2_CORES = {"haswell", "zen"}


def machine_kind():
    """The instructions that BLAS uses here, on which the ratios depend."""
    blas = [entry for entry in threadpool_info() if entry["user_api"] == "blas"]
    core = str(blas[0].get("architecture")).lower() if blas else "unknown"
    if core in AVX_512_CORES:
        return "AVX-512"
    return "AVX2" if core in AVX2_CORES else core


def ratio(work):
    once = min(seconds(work) for _ in range(3))
    repeats = max(1, round(SHORTEST_SECONDS / once))

    def repeated_work():
        return [work() for _ in range(repeats)]

    unit_seconds, work_seconds = side_by_side(unit, repeated_work, budget=1.5)
    return work_seconds / repeats / unit_seconds


def store_ratios():
    ratios = json.loads(STORED.read_text())
    ratios[machine_kind()] = {
        name: float(f"{ratio(work):.3g}") for name, work in workloads.tracked().items()
    }
    STORED.write_text(json.dumps(ratios, indent=1) + "\n")


def count_regressions():
    kind = machine_kind()
    stored = json.loads(STORED.read_text()).get(kind)
    if stored is None:
        raise SystemExit(
            f"no ratios are stored for this kind of machine ({kind}); "
            "run bench/check_ratios.py --update on a commit that you trust"
        )
    print(f"Against the ratios for {kind}:")
    regressions = 0
    for name, work in workloads.tracked().items():
        if name not in stored:
            print(f"{name:18} {ratio(work):8.3g} B   none is stored; run with --update")
            continue
        limit = ALLOWED_SLOWDOWN * stored[name]
        now = ratio(work)
        if now > limit:
            # A second look tells a regression from a busy moment.
            now = min(now, ratio(work))
        verdict = "ok"
        if now > limit:
            verdict = "REGRESSION"
            regressions += 1
        line = f"{name:18} {now:8.3g} B   stored {stored[name]:8.3g} B   {verdict}"
        print(line, flush=True)
    return regressions


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--update", action="store_true", help="store the present ratios"
    )
    if parser.parse_args().update:
        store_ratios()
        return 0
    return int(count_regressions() > 0)


if __name__ == "__main__":
    raise SystemExit(main())
