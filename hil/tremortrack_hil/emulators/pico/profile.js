// Measures the estimator's cycles, the load and the stack, by watching calls: the firmware has no hooks.
"use strict";

class Profile {
  steps = 0;
  stepCycles = 0;
  stepCyclesMax = 0;
  awakeNsMax = null;
  watchdogResets = 0;

  constructor(symbols, sampleRateHz) {
    this.symbols = symbols;
    this.periodNs = 1e9 / sampleRateHz;
  }

  attach(chip, bootCause) {
    const { core } = chip.mcu;
    const ownCycles = () => core.cycles - chip.interruptCycles;
    let stepStart = 0;
    let awakeAtSampleNs = null;
    this.chip = chip;
    this.period = [0, 0];
    if (bootCause === "watchdog") {
      this.watchdogResets++;
    }

    core.blTaken = () => {
      if (core.PC === this.symbols.tremortrack_step) {
        stepStart = ownCycles();
        chip.breakpoint = core.LR & ~1;
      } else if (core.PC === this.symbols.app_sample) {
        if (awakeAtSampleNs !== null) {
          this.awakeNsMax = Math.max(this.awakeNsMax, chip.awakeNs - awakeAtSampleNs);
        }
        awakeAtSampleNs = chip.awakeNs;
        this.period = [this.period[0] + 1, chip.nowNs / 1000];
      }
    };
    chip.breakpoint = -1;
    chip.onBreakpoint = () => {
      const cycles = ownCycles() - stepStart;
      this.steps++;
      this.stepCycles += cycles;
      this.stepCyclesMax = Math.max(this.stepCyclesMax, cycles);
      chip.breakpoint = -1;
    };
  }

  /** The fields of the bench's `Measurements`. */
  report() {
    const { lowestSp, violations } = this.chip;
    const { stack_top: stackTop, bss_end: staticEnd } = this.symbols;
    return {
      step_cycles_max: this.steps ? this.stepCyclesMax : null,
      step_cycles_mean: this.steps ? this.stepCycles / this.steps : null,
      cpu_load_max: this.awakeNsMax && Math.min(1, this.awakeNsMax / this.periodNs),
      stack_bytes: stackTop && Math.max(0, stackTop - lowestSp),
      ram_untouched_bytes: stackTop && Math.min(lowestSp, stackTop) - staticEnd,
      watchdog_resets: this.watchdogResets,
      violations: [...violations],
    };
  }
}

module.exports = { Profile };
