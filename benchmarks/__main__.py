"""Runs every benchmark, or those named, and prints a Markdown table. Exits 1 if a target is missed."""

import logging
import sys

from benchmarks import boards, burst, idle, imports, night, paced, pages, preview, pushes, reports, unpaced
from callout.logs import configure_logging

BENCHMARKS = {
    run.__name__: run
    for run in (
        *(paced.pacing, paced.both_lanes, paced.first_request, unpaced.throughput, idle.idle),
        *(
            paced.reply_storm,
            burst.burst,
            pushes.pushes,
            unpaced.scale,
            unpaced.history,
            boards.boards,
            pages.pages,
            imports.imports,
            preview.preview,
            reports.reports,
            night.night,
        ),
    )
}


def main(names: list[str]) -> int:
    if unknown := set(names) - BENCHMARKS.keys():
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    configure_logging(level=logging.ERROR)
    print("| Measure | Result | Target | Met |\n|---|---|---|---|")
    missed = False
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(
                f"| {row.measure} | {row.result} | {row.target} | {({True: 'yes', False: 'NO', None: ''})[row.met]} |",
                flush=True,
            )
            missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
