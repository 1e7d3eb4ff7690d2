"""Prints whether targets are met."""

from collections.abc import Mapping


def print_targets(targets: Mapping[str, bool]) -> bool:
    for target, is_met in targets.items():
        print(f"{'ok' if is_met else 'MISSED':8}{target}")
    return all(targets.values())
