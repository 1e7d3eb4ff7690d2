#include "Tremortrack.h"

#include <math.h>

#include "TremortrackConfig.h"

// From the firmware's copy of the kernel, which makes up for a TremortrackGyro's filter.
extern "C" uint16_t filtered_tremortrack_phase_q16(const tremortrack_t *state, uint8_t rank);

#if __cplusplus < 201703L
constexpr uint8_t Tremortrack::TONES;
constexpr uint16_t Tremortrack::BINS;
constexpr float Tremortrack::RATE_HZ;
constexpr uint16_t Tremortrack::GYRO_RANGE_DPS;
constexpr float Tremortrack::DPS_PER_COUNT;
constexpr float Tremortrack::LEAD_S;
constexpr float Tremortrack::THRESHOLD;
#endif

namespace {

int16_t toCounts(float dps) {
    const float counts = dps * (1 / Tremortrack::DPS_PER_COUNT);
    if (isnan(counts)) {
        return 0;
    }
    if (counts >= 0) {
        return counts < 32767 ? static_cast<int16_t>(counts + 0.5f) : 32767;
    }
    return counts > -32767 ? static_cast<int16_t>(counts - 0.5f) : -32767;
}

} // namespace

Tremortrack::Tremortrack() {
    reset();
}

void Tremortrack::reset() {
    tremortrack_init(&state);
    latest = tremortrack_estimate_t();
}

void Tremortrack::stepCounts(int16_t x, int16_t y, int16_t z) {
    const int16_t counts[3] = {x, y, z};
    filteredBinAmplitude = nullptr;
    tremortrack_step(&state, counts, &latest);
}

void Tremortrack::stepDps(float x, float y, float z) {
    stepCounts(toCounts(x), toCounts(y), toCounts(z));
}

bool Tremortrack::present() const {
    return latest.flags & TREMORTRACK_PRESENT;
}

float Tremortrack::confidence() const {
    return confidenceQ16() * (1.0f / 65536);
}

uint16_t Tremortrack::confidenceQ16() const {
    return tremortrack_confidence_q16(&state);
}

bool Tremortrack::clipped() const {
    return latest.flags & TREMORTRACK_CLIPPED;
}

float Tremortrack::frequencyHz(uint8_t tone) const {
    return tone < TONES ? latest.tones[tone].frequency_mhz * 1e-3f : 0;
}

float Tremortrack::amplitudeDps(uint8_t tone) const {
    return tone < TONES ? latest.tones[tone].amplitude_counts * DPS_PER_COUNT : 0;
}

float Tremortrack::phaseDeg(uint8_t tone) const {
    return phaseQ16(tone) * (360.0f / 65536);
}

// Not by a pointer that step() sets, which would link this into sketches that never ask for a phase.
uint16_t Tremortrack::phaseQ16(uint8_t tone) const {
    const bool filtered = filteredBinAmplitude != nullptr;
    return filtered ? filtered_tremortrack_phase_q16(&state, tone) : tremortrack_phase_q16(&state, tone);
}

uint32_t Tremortrack::untilPhaseUs(float degrees, uint8_t tone) const {
    const float hertz = frequencyHz(tone), turns = (degrees - phaseDeg(tone)) * (1.0f / 360);
    const float ahead = turns - floorf(turns);
    return present() && hertz > 0 && ahead >= 0 ? static_cast<uint32_t>(1e6f * ahead / hertz)
                                                : TREMORTRACK_NEVER;
}

uint8_t Tremortrack::fundamentalTone() const {
    return tremortrack_fundamental_rank(&latest);
}

float Tremortrack::direction(uint8_t axis, uint8_t tone) const {
    return directionQ15(axis, tone) * (1.0f / 32767);
}

int16_t Tremortrack::directionQ15(uint8_t axis, uint8_t tone) const {
    int16_t unitQ15[3];
    tremortrack_direction_q15(&state, tone, unitQ15);
    return axis < 3 ? unitQ15[axis] : 0;
}

float Tremortrack::tremorDps() const {
    return latest.tremor_counts * DPS_PER_COUNT;
}

float Tremortrack::voluntaryDps() const {
    return latest.voluntary_counts * DPS_PER_COUNT;
}

float Tremortrack::binFrequencyHz(uint16_t bin) const {
    const uint32_t millihertz = TREMORTRACK_BAND_LOW_MILLIHZ + uint32_t{bin} * TREMORTRACK_RESOLUTION_MILLIHZ;
    return bin < BINS ? millihertz * 1e-3f : 0;
}

float Tremortrack::binAmplitudeDps(uint16_t bin) const {
    const auto amplitude = filteredBinAmplitude ? filteredBinAmplitude : tremortrack_bin_amplitude_counts;
    return amplitude(&state, bin) * DPS_PER_COUNT;
}

const tremortrack_estimate_t &Tremortrack::estimate() const {
    return latest;
}

bool TremortrackClock::due(uint32_t nowUs) {
    // Unsigned, so that it holds as micros() wraps, and after a pause of any length.
    const uint32_t untilDueUs = dueUs - nowUs;
    if (started && untilDueUs && untilDueUs <= TREMORTRACK_PERIOD_US + 1) {
        return false;
    }
    late = started && nowUs - dueUs > TREMORTRACK_PERIOD_US / 2;
    if (late || !started) {
        dueUs = nowUs;
    }
    started = true;
    dueFraction += TREMORTRACK_PERIOD_FRACTION;
    dueUs += TREMORTRACK_PERIOD_US + (dueFraction >> 16);
    dueFraction &= 0xFFFF;
    return true;
}

bool TremortrackClock::skipped() const {
    return late;
}
