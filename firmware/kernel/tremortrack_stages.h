/* What the kernel's stages offer each other. The float reference has a module of the same name for each. */
#ifndef TREMORTRACK_STAGES_H
#define TREMORTRACK_STAGES_H

#include "tremortrack.h"
#include "tremortrack_tables.h"
#include "tremortrack_tuning.h"
#include "tremortrack_vector.h"

#define COUNT_LOG (8 * OCTAVE)
/* `memory` names two of the generator's constants. */
#define FOLLOW(mean_log, value_log, memory)                                                                  \
    (mean_log = tremortrack_log_mean(mean_log, value_log, memory##_KEPT_LOG, memory##_DECAY_LOG))

typedef tremortrack_wflc_t wflc_t;

typedef struct {
    int16_t counts[TREMORTRACK_AXES];          /* with any knock replaced by what was expected */
    int16_t residual_counts[TREMORTRACK_AXES]; /* that, high-passed and less the tones; saturates */
    uint16_t length_counts;                    /* of that */
} conditioned_t;

void tremortrack_condition(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES],
                           const int32_t predicted_q8[TREMORTRACK_AXES], conditioned_t *conditioned);

void tremortrack_levels_add(tremortrack_t *state, const conditioned_t *sample, int16_t searched_counts,
                            int16_t motion_counts);
/* Returns the block's mean motion, in counts. */
int16_t tremortrack_levels_close_block(tremortrack_levels_t *levels, log_t lead_log);

/* Writes the two waveforms, and returns the motion that is neither the tones nor the offset. */
int16_t tremortrack_waveform_split(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES],
                                   int16_t tones_counts);
void tremortrack_waveform_close_block(tremortrack_t *state, int16_t motion_counts);

/* Takes the residual, and returns its part along the bank's direction. */
int16_t tremortrack_bank_add(tremortrack_t *state, const int16_t residual_counts[TREMORTRACK_AXES]);
/* Lets the next slice of bins learn the block before. */
void tremortrack_bank_learn(tremortrack_t *state);
/* Turns the bank to where the residual is largest. */
void tremortrack_bank_aim(tremortrack_bank_t *bank);
/* Listens less along a direction, so that a big movement there does not hide a tremor across it. */
void tremortrack_bank_turn_from(tremortrack_bank_t *bank, const int16_t direction_q15[TREMORTRACK_AXES]);
void tremortrack_bank_start_block(tremortrack_bank_t *bank);
uint16_t tremortrack_bank_step_q16(uint8_t bin);

/* Empties the slot. A step of zero leaves it free. */
void tremortrack_tone_start(wflc_t *tone, int32_t step_q32, log_t size_log,
                            const int16_t direction_q15[TREMORTRACK_AXES]);
/* Moves its step by this much, as far as a tone may roam. */
void tremortrack_tone_move(wflc_t *tone, int32_t change_q32);
/* Moves on one sample, adds its part of the signal, and returns its oscillator. */
rotation_t tremortrack_tone_predict(wflc_t *tone, int32_t predicted_q8[TREMORTRACK_AXES]);
void tremortrack_tone_adapt(wflc_t *tone, const int16_t residual_counts[TREMORTRACK_AXES],
                            rotation_t oscillator);
/* Its part of the waveform along a direction, with the high-pass filter undone: within 2^28. */
int32_t tremortrack_tone_waveform_q8(const wflc_t *tone, const int16_t direction_q15[TREMORTRACK_AXES]);
/* Its weights along its own direction. */
tremortrack_polar_t tremortrack_tone_along(const wflc_t *tone);
void tremortrack_tone_follow_frequency(wflc_t *tone);
void tremortrack_tone_follow_direction(wflc_t *tone);
void tremortrack_tone_choose_gain(wflc_t *tone, const tremortrack_t *state);
/* What undoes the lag, and the gain, of the high-pass filter and of the sensor's. */
uint16_t tremortrack_tone_lag_q16(const wflc_t *tone);
log_t tremortrack_tone_correction_log(const wflc_t *tone);
log_t tremortrack_tone_amplitude_log(const wflc_t *tone);
/* How far apart their steps are. */
log_t tremortrack_tone_gap_log(const wflc_t *tone, const wflc_t *other);
bool tremortrack_in_band(int32_t step_q32);
/* Held to the band. */
int32_t tremortrack_band_step_q32(int32_t step_q32);

/* Adds the lead and its partner to the history. */
void tremortrack_pair_forget(tremortrack_pair_t *pair);
void tremortrack_pair_listen(tremortrack_pair_t *pair, const wflc_t *lead, const wflc_t *partner);
void tremortrack_pair_measure(tremortrack_pair_t *pair);
void tremortrack_pair_learn(tremortrack_pair_t *pair, log_t noise_log);
/* Finds the two lines that fit best, and weighs the evidence for them. */
void tremortrack_pair_solve(tremortrack_pair_t *pair, const wflc_t *lead, const wflc_t *partner);
/* Moves the two half way to the lines. Returns false, and moves neither, unless the partner is on its line.
 */
bool tremortrack_pair_steer(const tremortrack_pair_t *pair, wflc_t *lead, wflc_t *partner);
/* Starts the other line in the place of `tone`, if it is a tone worth having. Returns whether it looked. */
bool tremortrack_pair_split(tremortrack_pair_t *pair, wflc_t *lead, wflc_t *tone);

/* Splits, merges and adopts tones, and chooses the lead and those to report. */
void tremortrack_roster_renew(tremortrack_t *state);

void tremortrack_verdict_observe(tremortrack_t *state);
void tremortrack_verdict_judge(tremortrack_verdict_t *verdict);

void tremortrack_report_publish(tremortrack_t *state);
/* Chooses the outputs' sign. Only for while tremor is absent. */
void tremortrack_report_orient(tremortrack_report_t *report, const int16_t direction_q15[TREMORTRACK_AXES]);

static inline wflc_t *lead_of(tremortrack_t *state) {
    return state->roster.tones + state->roster.lead;
}

static inline wflc_t *partner_of(tremortrack_t *state) {
    return state->roster.tones + state->roster.partner;
}

/* A tone far smaller than the residual is left from earlier motion. */
static inline bool is_remnant(const tremortrack_t *state, const wflc_t *tone) {
    return tone->size_log <= (log_t)(state->levels.residual_log + REMNANT_LEVELS_LOG);
}

#endif
