"""How figures are printed and plotted."""

import numpy as np
from matplotlib.figure import Figure


def report(work, value, target="", note=""):
    verdict = ""
    if target:
        bound = float(target[3:])
        is_met = value <= bound if target.startswith("<") else value >= bound
        verdict = "met" if is_met else "MISSED"
    print(f"{work:58} {value:8.3g} {target:8} {verdict:7} {note}", flush=True)


def plot(path, title, curves):
    ax = Figure(figsize=(6.4, 4), layout="constrained").subplots()
    for label, (style, points) in curves.items():
        ax.loglog(*np.transpose(points), style, label=label)
    ax.set(xlabel="wall time on one thread (s)", ylabel="error", title=title)
    ax.xaxis.set_minor_formatter("")
    ax.set_xlim(left=10 ** np.floor(np.log10(ax.get_xlim()[0])))
    ax.grid(alpha=0.3)
    ax.legend()
    ax.figure.savefig(path, dpi=100)
