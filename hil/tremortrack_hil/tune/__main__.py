"""Refits the constants, prints their scores on people whom the fit left out, and writes them."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads: the sums then come out the same on any machine

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from tremortrack.bmwflc.fitted import FITTED, FITTED_PATH, Fitted
from tremortrack.comparison.people import MethodScores
from tremortrack.errors import UserError
from tremortrack.output import check_outputs, write_text
from tremortrack.people.cohort import Cohort, Labelled, labelled
from tremortrack.people.folder import read_people
from tremortrack.people.reel import Run
from tremortrack.people.scores import MEANINGS, Score, pooled, score_cohort
from tremortrack_hil.tune import thresholds
from tremortrack_hil.tune.channels import LIST_NAME, TARGETS, Channels
from tremortrack_hil.tune.gains import Objective, search_gains
from tremortrack_hil.tune.lessons import lessons
from tremortrack_hil.tune.network import fit_network
from tremortrack_hil.tune.rivals import PUBLISHED, run_published, score_rivals
from tremortrack_hil.tune.simulated import make_trials, measure_all
from tremortrack_hil.tune.sweep import sweep
from tremortrack_hil.tune.trial_kernel import TrialKernel

FOLDS = 3
FITTING_SEEDS, CHECKING_SEEDS = 12, 40
FITTING_STARTS = (0, 3, 7)
FITTING_SWEEPS, FITTING_DRAWS, CHECKING_DRAWS = 10, 20, 500


def split_by_person(everyone: Sequence[Labelled], seed: int) -> list[list[Labelled]]:
    """Each fold gets its share of the people with clear tremor, who are few."""
    shakes = {each.wrist.person for each in everyone if each.labels.is_clear.any()}
    people = np.random.default_rng(seed).permutation(sorted({each.wrist.person for each in everyone})).tolist()
    fold_of = {person: index % FOLDS for index, person in enumerate(sorted(people, key=lambda name: name in shakes))}
    return [[each for each in everyone if fold_of[each.wrist.person] == fold] for fold in range(FOLDS)]


def tune(folders: Sequence[Path], generations: int, seed: int) -> Fitted:
    listed = [folder for folder in folders if (folder / LIST_NAME).is_file()]
    everyone = labelled([wrist for folder in folders if folder not in listed for wrist in read_people(folder)])
    folds, channels = split_by_person(everyone, seed), Channels(listed)
    rests = [Cohort([each for other in folds if other is not fold for each in other], seed=seed) for fold in folds]
    if not all(len(rest.patients.reel) and len(rest.healthy) for rest in rests):
        raise UserError(f"the folders need at least {FOLDS} people with clear tremor and {FOLDS} labelled healthy")

    def with_network(fitted: Fitted, cohort: Cohort) -> Fitted:
        return replace(fitted, network=fit_network(TrialKernel(fitted), lessons(cohort, channels, seed), seed))

    sweeps = [sweep(seed + 2 + index, FITTING_DRAWS) for index in range(max(1, min(generations, FITTING_SWEEPS)))]
    trials = make_trials(seed, FITTING_SEEDS)
    objective = Objective(with_network(FITTED, rests[0]), rests[0], trials, Channels(listed, FITTING_STARTS), sweeps)
    with click.progressbar(length=generations, label="Searching the gains", file=sys.stderr) as bar:
        searched = search_gains(objective, generations, seed, lambda _: bar.update(1))
    thirds = [Cohort(fold, seed=seed) for fold in folds]
    runs = [(third, TrialKernel(with_network(searched, rest))) for third, rest in zip(thirds, rests, strict=True)]
    left_out = [score_cohort(third, run) for third, run in runs]
    _print_people(left_out[0], pooled(left_out), score_rivals(thirds[0]))
    _print_thresholds(runs)
    fitted = with_network(searched, Cohort(everyone, seed=seed))
    _print_signals(fitted, channels, seed)
    _print_sweep(fitted, seed)
    return fitted


def _print_people(from_both: dict[str, Score], from_network: dict[str, Score], rivals: list[MethodScores]) -> None:
    titles = ["Left out of the search and the network", "People", "Left out of the network", "People"]
    titles += [f"{rival.method}, on the first of those" for rival in rivals]
    print(f"\n| Measure | {' | '.join(titles)} |\n|---|{'--:|' * len(titles)}")
    for name, meaning in MEANINGS.items():
        cells = [f"{scores[name].value:.3g} | {len(scores[name].by_person)}" for scores in (from_both, from_network)]
        cells += [rival.why_unscored(name) or f"{rival.scores[name].value:.3g}" for rival in rivals]
        print(f"| {meaning} | {' | '.join(cells)} |")


def _print_thresholds(runs: Sequence[tuple[Cohort, Run]]) -> None:
    levels = thresholds.THRESHOLDS
    columns = [pooled(thresholds.score_threshold(third, run, level) for third, run in runs) for level in levels]
    print(f"\n| Left out of the network, at a threshold of | {' | '.join(map(str, levels))} | People |")
    print(f"|---|{'--:|' * (len(levels) + 1)}")
    for name, meaning in thresholds.MEANINGS.items():
        cells = " | ".join(f"{scores[name].value:.3g}" for scores in columns)
        print(f"| {meaning} | {cells} | {len(columns[0][name].by_person)} |")


def _print_sweep(fitted: Fitted, seed: int) -> None:
    print(f"\n| Simulated, {CHECKING_DRAWS} draws each that the fit did not see | Within, s | Target | Right |")
    print("|---|--:|--:|--:|")
    for draws in sweep(seed + 1, CHECKING_DRAWS):
        promise, share = draws.promise, draws.right_share(TrialKernel(fitted))
        print(f"| {promise.meaning} | {promise.within_s:g} | {promise.least_share:g} | {share:.3f} |")


def _print_signals(fitted: Fitted, channels: Channels, seed: int) -> None:
    trials = make_trials(seed + 1, CHECKING_SEEDS)
    published = measure_all(trials, run_published)
    print(f"\n| Simulated, on seeds that the search did not see | Target | Result | Past the target | {PUBLISHED} |")
    print("|---|--:|--:|--:|--:|")
    for name, values in measure_all(trials, TrialKernel(fitted)).items():
        trial = trials[name]
        past = f"{np.sum(values > trial.limit)} of {len(values)}"
        ours, theirs = np.percentile([values, published[name]], trial.percentile, axis=1)
        print(f"| {trial.meaning} | {trial.limit:g} | {ours:.3g} | {past} | {theirs:.3g} |")
    if shares := channels.shares(TrialKernel(fitted)):
        print("\n| Listed channels, which the search saw | Target | Share of the time |\n|---|--:|--:|")
        for name, share in shares.items():
            print(f"| {TARGETS[name][0]} | {TARGETS[name][1]:g} | {share:.3f} |")


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--generations", type=click.IntRange(0, 10_000), default=50, help="Of the search for the gains [50].")
@click.option("--seed", type=click.IntRange(0, 2**31), default=0, help="[0]")
@click.option("-o", "--output", type=click.Path(path_type=Path), default=FITTED_PATH, help="[the package's own]")
def main(folders: tuple[Path, ...], generations: int, seed: int, output: Path) -> None:
    """Refit the method's constants to the recordings in FOLDERS, starting from the present ones."""
    try:
        check_outputs([output], overwrite=output == FITTED_PATH)
        write_text(output, tune(folders, generations, seed).to_json())
    except UserError as error:
        sys.exit(f"tune: {error}")
    print(f"\nWrote {output}")


if __name__ == "__main__":
    main()
