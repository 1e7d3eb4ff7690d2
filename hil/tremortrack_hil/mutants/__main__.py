"""Tries every mutant, or those named. Exits with 1 if too many survive, or one that is not explained below."""

import sys
from concurrent.futures import ProcessPoolExecutor

from tremortrack_hil.checks.lockstep.findings import Miss
from tremortrack_hil.mutants.catalogue import all_mutants
from tremortrack_hil.mutants.trial import first_miss

LEAST_CAUGHT_SHARE = 0.95
EXPLAINED = {
    "SPECTRUM_START_BINS_Q16": "it is the rounding of the band's edge, under 0.002 of a bin in these settings",
    "RELEASE_Q16": "it moves by 0.11 in log-odds, which passes for the network's rounding; a test checks it exactly",
    "FIRST_FINDING_Q16": "it too moves by 0.11 in log-odds, and only decides the block of the very first frequency",
    "WIDEST_HALF_GAP_Q16": "it counts only while the lead lies between two lines, and there rounding decides the fit",
}


def _try(name: str | None) -> Miss | None:
    return first_miss(all_mutants()[name] if name else None)


def main(names: list[str]) -> str | None:
    mutants = all_mutants()
    if unknown := [name for name in names if name not in mutants]:
        return f"there is no mutant {unknown[0]!r}; run with no name to list them all"
    names, survivors = names or list(mutants), []
    with ProcessPoolExecutor() as pool:
        misses = pool.map(_try, [None, *names])
        if miss := next(misses):
            return f"the right kernel fails, so no catch would mean anything: {miss.describe()}"
        for name, miss in zip(names, misses, strict=True):
            outcome = f"caught: {miss.describe()}" if miss else f"SURVIVED: {EXPLAINED.get(name, 'unexplained')}"
            print(f"{name:32} {outcome}", flush=True)
            survivors += [] if miss else [name]
    share = 1 - len(survivors) / len(names)
    print(f"{len(names) - len(survivors)} of {len(names)} caught ({share:.1%})")
    if unexplained := [name for name in survivors if name not in EXPLAINED]:
        return f"unexplained survivors: {', '.join(unexplained)}"
    return None if share >= LEAST_CAUGHT_SHARE else f"under {LEAST_CAUGHT_SHARE:.0%} were caught"


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
