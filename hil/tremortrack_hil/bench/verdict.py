"""The bench's verdict: as text, JSON and JUnit XML."""

from dataclasses import asdict, dataclass, field
from typing import Any
from xml.etree import ElementTree

from tremortrack.settings import Settings
from tremortrack_hil.checks import Case

REPORT_VERSION = 1
# Always in the JSON; null where the target cannot measure it.
_FIGURES = (
    "samples",
    "bit_exact",
    "f1_error_p95_hz",
    "presence_agreement",
    "frames_lost",
    "missed_deadlines",
    "reboots",
    "step_cycles_max",
    "cpu_load_max",
    "ram_bytes",
    "stack_bytes",
    "ram_untouched_bytes",
    "flash_bytes",
    "pulses_s",
)
_COST_TEXTS = {
    "step_cycles_max": "{:,} cycles for the estimator's worst sample",
    "cpu_load_max": "{:.1%} CPU at most",
    "ram_bytes": "{:,} bytes of RAM",
    "flash_bytes": "{:,} bytes of flash",
}


@dataclass
class Report:
    board: str
    port: str | None  # None for an emulated board
    signal: str
    settings: Settings
    main: Case
    faults: list[Case] = field(default_factory=list)
    skipped_faults: dict[str, str] = field(default_factory=dict)  # why, by name

    @property
    def cases(self) -> list[Case]:
        return [self.main, *self.faults]

    @property
    def passed(self) -> bool:
        return all(case.passed for case in self.cases)

    @property
    def target(self) -> str:
        return f"{self.board} on {self.port}" if self.port else f"emulated {self.board}"

    def to_json(self) -> dict[str, Any]:
        return {
            "version": REPORT_VERSION,
            "passed": self.passed,
            "board": self.board,
            "port": self.port,
            "signal": self.signal,
            "bins": self.settings.bins,
            **dict.fromkeys(_FIGURES),
            **self.main.figures,
            "checks": [asdict(check) for check in self.main.checks],
            "faults": [
                {"name": case.name, "passed": case.passed, **case.figures, "failures": case.describe_failures() or None}
                for case in self.faults
            ],
            "skipped_faults": [{"name": name, "reason": reason} for name, reason in self.skipped_faults.items()],
            "settings": self.settings.model_dump(mode="json"),
        }

    def to_text(self) -> str:
        lines = [f"{self.target} ({self.settings.summary}): {self.signal}"]
        lines += [_row(check.passed, check.name, check.detail) for check in self.main.checks]
        costs = [text.format(value) for name, text in _COST_TEXTS.items() if (value := self.main.figures.get(name))]
        lines += [f"  {', '.join(costs)}"] if costs else []
        if (free_hz := self.main.figures.get("f1_error_p95_hz")) is not None:
            lines.append(f"  with float running free, f1 is within {free_hz:.4f} Hz of it for 95 % of the tremor")
        if "pulses_s" in self.main.figures and all(check.name != "pulse_phase" for check in self.main.checks):
            lines.append("  the pulses' phase was not judged: that takes steady tremor, and no wait_for_host")
        lines += ["faults:"] if self.faults or self.skipped_faults else []
        lines += [fault_row(case) for case in self.faults]
        for reason in dict.fromkeys(self.skipped_faults.values()):
            lines.append(f"  skipped {sum(why == reason for why in self.skipped_faults.values())}: {reason}")
        failed = [check.name for check in self.main.failures] + [case.name for case in self.faults if not case.passed]
        return "\n".join([*lines, f"FAILED: {', '.join(failed)}" if failed else "PASSED"])

    def to_junit(self) -> str:
        """A test case for each check of the main run, and for each fault."""
        suite = ElementTree.Element("testsuite", name=_printable(f"tremortrack hil: {self.target}"))

        def add(group: str, name: str, time_s: float, outcome: str, text: str) -> None:
            element = ElementTree.SubElement(suite, "testcase", classname=f"{self.board}.{group}", name=name)
            element.set("time", f"{time_s:.3f}")
            detail = ElementTree.SubElement(
                element, outcome, {} if outcome == "system-out" else {"message": _printable(text)}
            )
            detail.text = _printable(text)

        for check in self.main.checks:
            share_s = self.main.wall_time_s / len(self.main.checks)
            add(self.main.name, check.name, share_s, "system-out" if check.passed else "failure", check.detail)
        for case in self.faults:
            add("faults", case.name, case.wall_time_s, "system-out" if case.passed else "failure", _outcome(case))
        for name, reason in self.skipped_faults.items():
            add("faults", name, 0, "skipped", reason)
        counts = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
        suite.attrib |= {name: str(len(suite.findall(path))) for name, path in counts.items()}
        suite.set("time", f"{sum(case.wall_time_s for case in self.cases):.3f}")
        root = ElementTree.Element("testsuites")
        root.append(suite)
        ElementTree.indent(root)
        return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def fault_row(case: Case) -> str:
    return _row(case.passed, case.name, _outcome(case))


def _outcome(case: Case) -> str:
    if not case.passed:
        return case.describe_failures()
    figures = case.figures
    if "outcome" in figures:
        return str(figures["outcome"])
    if figures["flagged_s"] is None:
        return "no effect" + (f" over {figures['shift_hz']:.4f} Hz" if "shift_hz" in figures else "")
    lock = f"locked again in {figures['recovery_s']:.2f} s" if figures["recovery_s"] else "lock held"
    return f"flagged in {1000 * figures['flagged_s']:.0f} ms, {figures['samples_lost']} samples lost, {lock}"


def _row(passed: bool, name: str, detail: str) -> str:
    return f"  {'ok' if passed else 'FAIL':<4} {name:<20} {detail}"


def _printable(text: str) -> str:
    """XML has no way to write a control character, and a port's name may hold one."""
    return "".join(character if character.isprintable() else " " for character in text)
