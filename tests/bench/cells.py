"""What cells cost in time and vertices."""
import peers
from harness import Bench, percent_more
from peers import COAST, CONTOURS

MEMORY, SMALL_CELLS = "300M", 20_000


def measure(bench: Bench) -> None:
    whole, limited = peers.zoomline(bench, COAST), peers.zoomline(bench, COAST, "--memory", MEMORY)
    [undivided] = peers.zoomline(bench, CONTOURS).vertices
    [divided] = peers.zoomline(bench, CONTOURS, "--cell-size", SMALL_CELLS).vertices
    bench.say(f"With `--memory {MEMORY}`, {COAST} needs {limited.megabytes:.0f} MB and "
              f"{limited.seconds / whole.seconds:.1f} times the time, and its vertices change by "
              f"{percent_more(limited.vertices[0], whole.vertices[0])}.\n"
              f"`--cell-size {SMALL_CELLS}` changes those of {CONTOURS} by "
              f"{percent_more(divided, undivided)}.")
