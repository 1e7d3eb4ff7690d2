// Exercises the library's classes on this computer, and prints each finding as a name and a number.
#include <Tremortrack.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

static void report(const char *name, double value) {
    printf("%s %.6f\n", name, value);
}

static void probeTracker() {
    static Tremortrack fromDps, fromCounts;
    int differences = 0;
    for (int sample = 0; sample < 1000; sample++) {
        const float dps = 40 * sin(2 * M_PI * 6.3 * sample / Tremortrack::RATE_HZ);
        const int16_t counts = static_cast<int16_t>(lround(dps / Tremortrack::DPS_PER_COUNT));
        const bool wild = sample < 2;
        fromDps.stepDps(dps, wild ? INFINITY : NAN, wild ? -1e9f : 0);
        fromCounts.stepCounts(counts, wild ? 32767 : 0, wild ? -32767 : 0);
        differences += memcmp(&fromDps.estimate(), &fromCounts.estimate(), sizeof fromDps.estimate()) != 0;
        if (sample == 1) {
            report("clipped", fromDps.clipped());
        }
    }
    uint16_t peak = 0;
    for (uint16_t bin = 0; bin < Tremortrack::BINS; bin++) {
        peak = fromDps.binAmplitudeDps(bin) > fromDps.binAmplitudeDps(peak) ? bin : peak;
    }
    report("differences", differences);
    report("frequency_hz", fromDps.frequencyHz());
    report("amplitude_dps", fromDps.amplitudeDps());
    const double turns = 6.3 * (999 / Tremortrack::RATE_HZ + Tremortrack::LEAD_S) - 0.25; // of a sine
    report("phase_error_deg", remainder(fromDps.phaseDeg() - 360 * turns, 360));
    const double untilTurns = 6.3e-6 * fromDps.untilPhaseUs(-100, fromDps.fundamentalTone());
    report("until_error_deg", remainder(360 * (turns + untilTurns) + 100, 360) + 360 * floor(untilTurns));
    report("direction_x", fromDps.direction(0));
    report("direction_yz", fabs(fromDps.direction(1)) + fabs(fromDps.direction(2)));
    report("confident", fromDps.confidence() > Tremortrack::THRESHOLD && fromDps.confidence() < 1);
    report("peak_hz", fromDps.binFrequencyHz(peak));
    report("past_the_ends", fromDps.frequencyHz(255) + fromDps.amplitudeDps(Tremortrack::TONES) +
                                fromDps.binFrequencyHz(Tremortrack::BINS) + fromDps.binAmplitudeDps(65535) +
                                fromDps.phaseDeg(Tremortrack::TONES) + fromDps.direction(3) +
                                fromDps.directionQ15(0, 255));
    fromDps.reset();
    report("never", fromDps.untilPhaseUs(0) == TREMORTRACK_NEVER);
    report("after_reset", fromDps.frequencyHz() + fromDps.present() + fromDps.phaseQ16() +
                              fromDps.confidenceQ16() + fromDps.direction(0));
}

static void probeClock() {
    TremortrackClock sampleClock;
    uint32_t nowUs = 0u - 5000000u;
    long samples = 0, skips = 0;
    for (long tick = 0; tick < 10000000; tick++, nowUs += 100) {
        const bool due = sampleClock.due(nowUs);
        samples += due;
        skips += due && sampleClock.skipped();
    }
    report("samples_in_1000_s", samples);
    report("skips", skips);
    nowUs += 3000000000u;
    report("skipped_after_a_pause", sampleClock.due(nowUs) && sampleClock.skipped());
    report("races_to_catch_up", sampleClock.due(nowUs + 100));
}

int main() {
    probeTracker();
    probeClock();
}
