"""The constants that `make tune` fits to recordings. Their values are in fitted.json."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

FITTED_PATH = Path(__file__).with_name("fitted.json")


@dataclass(frozen=True)
class Gains:
    """All are positive. Sizes are ratios, so the size of the signal does not matter."""

    high_pass_share: float  # the corner of each of its three stages, over the band's low edge or 3 Hz
    size_memory_s: float  # of a tone's size
    slow_memory_s: float  # of the bank, the offset and the levels of motion and noise
    still_ratio: float  # at a tone this many times the voluntary motion, half of all other motion counts as tremor

    bandwidth_per_s: float  # of the loop of a tone that stands clear
    residual_weight: float  # the loop is half as wide when the tone is this many residual levels,
    acceleration_weight: float  # plus this many levels of the voluntary motion's change in a block
    bandwidth_per_gap: float  # the widest loop, in 1/s for each hertz to the nearest tone
    frequency_gain_per_s: float
    trend_share: float  # of its last change, by which a reported frequency runs ahead of the loop

    birth_levels: float  # the least peak of the bank that becomes a tone, in residual levels
    taken_hz: float  # a peak this near a tone is that tone's
    takeover_share: float  # of a peak's size, which must beat the weakest tone
    first_weight_share: float  # of a peak's size, with which a new tone starts
    merge_hz: float  # of two tones this near, the weaker goes unless the pair's fit shows two lines
    nearing_exponent: float  # with more than three slots, that distance shrinks by this power of their number
    narrowing_exponent: float  # and the loop bandwidth by this one
    report_ratio: float  # of the residual level, for a tone to be reported

    innovation_share: float  # of the lead's innovation, added back to its weights for the pair's fit
    pair_noise_ratio: float  # the fit's error that the noise level alone explains, in its squares
    pair_least_memory_s: float
    pair_clean_memory_s: float  # the memory grows by this over the root of the error that noise does not explain
    pair_balance_weight: float  # these two, with the spread over the error, give the support for a pair in octaves
    pair_bias: float
    pair_evidence_octave_s: float  # the evidence at which a tone splits


@dataclass(frozen=True)
class Network:
    """One layer of rectified units over `verdict.FEATURES`. Each row, and the output, ends with its bias."""

    hidden: tuple[tuple[float, ...], ...]
    output: tuple[float, ...]


@dataclass(frozen=True)
class Fitted:
    gains: Gains
    network: Network

    @staticmethod
    def load(path: Path = FITTED_PATH) -> "Fitted":
        content = json.loads(path.read_text(encoding="utf-8"))
        hidden, output = content["network"]["hidden"], content["network"]["output"]
        return Fitted(Gains(**content["gains"]), Network(tuple(map(tuple, hidden)), tuple(output)))

    def to_json(self) -> str:
        """With a row of the network on each line."""
        rows = ",\n".join(f"    {json.dumps(row)}" for row in self.network.hidden)
        network = f'{{\n  "hidden": [\n{rows}\n  ],\n  "output": {json.dumps(self.network.output)}\n}}'
        return f'{{"gains": {json.dumps(asdict(self.gains), indent=2)},\n"network": {network}}}\n'


FITTED = Fitted.load()
