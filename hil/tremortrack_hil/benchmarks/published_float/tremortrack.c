/* Sunde 2018, section 5.2, under its own symbols. It compares squared magnitudes, to spare a root in each
 * bin. */
#include "tremortrack.h"

#include <math.h>
#include <string.h>

#define TAU 6.2831853f
#define RATE_HZ (TREMORTRACK_RATE_MILLIHZ / 1000.0f)
#define DPS_PER_COUNT (TREMORTRACK_MICRODPS_PER_COUNT / 1e6f)
#define KAPPA_DPS 0.01f
#define RHO (1 - 0.2f / RATE_HZ) /* leaves 0.67 after 2 s */
#define H 1e-4f
#define BETA 50.0f
#define LAMBDA_PER_S 0.2f
#define ETA_DPS 0.4f

static float home_rad_per_s(uint16_t bin) {
    return TAU / 1000 * (TREMORTRACK_BAND_LOW_MILLIHZ + bin * TREMORTRACK_RESOLUTION_MILLIHZ);
}

static float power_dps2(const published_bin_t *bin) {
    return bin->a_dps * bin->a_dps + bin->b_dps * bin->b_dps;
}

void tremortrack_init(tremortrack_t *state) {
    memset(state, 0, sizeof *state);
    for (uint16_t bin = 0; bin < TREMORTRACK_BINS; bin++) {
        state->bins[bin].omega_rad_per_s = home_rad_per_s(bin);
    }
}

static float learning_rate(tremortrack_t *state, int16_t counts) {
    state->recent_counts[state->samples % PEAK_WINDOW_SAMPLES] =
        (uint16_t)(counts < 0 ? -(int32_t)counts : counts);
    uint16_t peak_counts = 0;
    for (uint16_t index = 0; index < PEAK_WINDOW_SAMPLES; index++) {
        peak_counts = state->recent_counts[index] > peak_counts ? state->recent_counts[index] : peak_counts;
    }
    return peak_counts ? KAPPA_DPS / DPS_PER_COUNT / peak_counts : 0;
}

static void rank_peak(published_peak_t peaks[], published_peak_t peak) {
    for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++) {
        if (peak.power_dps2 > peaks[rank].power_dps2) {
            published_peak_t weaker = peaks[rank];
            peaks[rank] = peak;
            peak = weaker;
        }
    }
}

/* Updates the weights, and ranks the peaks of their magnitudes. */
static void learn(tremortrack_t *state, float step_dps, float time_s, published_peak_t peaks[]) {
    float before = 0, last = 0;
    for (uint16_t index = 0; index <= TREMORTRACK_BINS; index++) {
        float power = 0;
        if (index < TREMORTRACK_BINS) {
            published_bin_t *bin = &state->bins[index];
            bin->a_dps = RHO * bin->a_dps + step_dps * bin->sine;
            bin->b_dps = RHO * bin->b_dps + step_dps * bin->cosine;
            power = power_dps2(bin);
            if (power < ETA_DPS * ETA_DPS) {
                bin->omega_rad_per_s = home_rad_per_s(index);
            }
        }
        if (last > before && last > power) {
            rank_peak(peaks, (published_peak_t){(uint16_t)(index - 1), last, time_s});
        }
        before = last;
        last = power;
    }
}

void tremortrack_step(tremortrack_t *state, const int16_t gyro_counts[3], tremortrack_estimate_t *estimate) {
    float mu = learning_rate(state, gyro_counts[0]);
    float time_s = (float)state->samples++ * (1 / RATE_HZ), fit_dps = 0;
    for (published_bin_t *bin = state->bins; bin < state->bins + TREMORTRACK_BINS; bin++) {
        float angle = bin->omega_rad_per_s * time_s;
        bin->sine = sinf(angle);
        bin->cosine = cosf(angle);
        fit_dps += bin->a_dps * bin->sine + bin->b_dps * bin->cosine;
    }
    float step_dps = 2 * mu * (gyro_counts[0] * DPS_PER_COUNT - fit_dps);
    published_peak_t peaks[TREMORTRACK_TONES] = {{0, 0, 0}};
    learn(state, step_dps, time_s, peaks);

    estimate = estimate ? estimate : &state->estimate;
    memset(estimate, 0, sizeof *estimate);
    for (uint8_t rank = 0; rank < TREMORTRACK_TONES && peaks[rank].power_dps2 > 0; rank++) {
        published_peak_t *peak = &peaks[rank];
        for (uint8_t old = 0; old < TREMORTRACK_TONES; old++) {
            peak->since_s = state->peaks[old].bin == peak->bin ? state->peaks[old].since_s : peak->since_s;
        }
        published_bin_t *bin = &state->bins[peak->bin];
        float gain = H * (1 + BETA * expf(-LAMBDA_PER_S * (time_s - peak->since_s))) * (peak->bin + 1);
        bin->omega_rad_per_s += step_dps * gain * (bin->a_dps * bin->cosine - bin->b_dps * bin->sine);
        estimate->tones[rank].frequency_mhz = (uint16_t)(bin->omega_rad_per_s * (1000 / TAU));
        estimate->tones[rank].amplitude_counts = tremortrack_bin_amplitude_counts(state, peak->bin);
    }
    memcpy(state->peaks, peaks, sizeof peaks);
    estimate->flags = TREMORTRACK_PRESENT;
}

uint16_t tremortrack_bin_amplitude_counts(const tremortrack_t *state, uint16_t bin) {
    return (uint16_t)(sqrtf(power_dps2(&state->bins[bin])) * (1 / DPS_PER_COUNT));
}

void tremortrack_spectrum_counts(const tremortrack_t *state, uint16_t first_bin, uint8_t count,
                                 uint16_t *amplitudes_counts) {
    while (count--) {
        *amplitudes_counts++ = tremortrack_bin_amplitude_counts(state, first_bin++);
    }
}
