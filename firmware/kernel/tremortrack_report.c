/* What the caller is told: whether tremor is present, the tones by rank, and which way is positive. */
#include "tremortrack_stages.h"

#define FLOOR_HYSTERESIS_LOG (OCTAVE / 8)
#define SIMILAR_Q15 16384u /* the cosine of 60 degrees */

/* Like the last tremor's if the direction is similar, and otherwise like the axis that clearly dominates. */
void tremortrack_report_orient(tremortrack_report_t *report, const int16_t direction_q15[TREMORTRACK_AXES]) {
    int16_t cosine_q15 = tremortrack_along(direction_q15, report->last_direction_q15);
    if (size_of(cosine_q15) > SIMILAR_Q15) {
        report->is_inverted = cosine_q15 < 0;
        return;
    }
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        if (size_of(direction_q15[axis]) > DOMINANT_PART_Q15) {
            report->is_inverted = direction_q15[axis] < 0;
        }
    }
}

/* It is zero only while the lead is under the floor or outside the band. */
static uint16_t confidence_q16(const tremortrack_t *state, const wflc_t *lead, log_t amplitude_log) {
    log_t floor_log = (log_t)(FLOOR_LOG - (state->report.confidence_q16 ? FLOOR_HYSTERESIS_LOG : 0));
    if (amplitude_log <= floor_log || !tremortrack_in_band(lead->step_q32)) {
        return 0;
    }
    log_t share_log = (log_t)-tremortrack_log_sum(0, (log_t)-state->verdict.odds_log);
    return (uint16_t)(2u * tremortrack_share_q15(share_log) - 1u);
}

/* The band ends below 65.535 Hz. The trend is below 2^27, and a step within 0.45 turn once it is in the band.
 */
OUT_OF_LINE static uint16_t frequency_mhz(const wflc_t *tone) {
    int32_t step_q32 =
        tremortrack_band_step_q32(tone->step_q32) + tremortrack_multiply(tone->trend_q20, 4096);
    return (uint16_t)tremortrack_scale(
        tremortrack_scale(tremortrack_band_step_q32(step_q32), RATE_MHZ_FACTOR), RATE_MHZ_COFACTOR);
}

/* The loudest reported tone whose bit is not in `ranked`, or the lead if there is none. */
static uint8_t next_slot(const tremortrack_roster_t *roster, uint8_t ranked) {
    uint8_t best = roster->lead;
    log_t best_log = INT16_MIN;
    for (uint8_t slot = 0; slot < TREMORTRACK_SLOTS; slot++, ranked >>= 1) {
        if (!(ranked & 1) && roster->tones[slot].is_reported) {
            log_t amplitude_log = tremortrack_tone_amplitude_log(roster->tones + slot);
            if (amplitude_log > best_log) {
                best = slot;
                best_log = amplitude_log;
            }
        }
    }
    return best;
}

/* While tremor is absent the frequencies hold. A challenger reads no louder than the lead until it takes
 * over. */
static void rank_tones(tremortrack_report_t *report, const tremortrack_roster_t *roster, log_t lead_log) {
    uint8_t ranked = 0;
    for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++) {
        uint8_t slot = report->slots[rank] = rank ? next_slot(roster, ranked) : roster->lead;
        ranked |= (uint8_t)(1u << slot);
        tremortrack_tone_t *told = report->estimate.tones + rank;
        told->amplitude_counts = 0;
        if (report->present && rank && slot == roster->lead) {
            told->frequency_mhz = 0;
        } else if (report->present) {
            log_t amplitude_log = least(tremortrack_tone_amplitude_log(roster->tones + slot), lead_log);
            told->amplitude_counts = tremortrack_size_counts(amplitude_log);
            told->frequency_mhz = frequency_mhz(roster->tones + slot);
        }
    }
}

void tremortrack_report_publish(tremortrack_t *state) {
    tremortrack_report_t *report = &state->report;
    const wflc_t *lead = lead_of(state);
    log_t lead_log = tremortrack_tone_amplitude_log(lead);
    if (!report->present) {
        tremortrack_report_orient(report, lead->direction_q15);
    }
    uint16_t sure_q16 = report->confidence_q16 = confidence_q16(state, lead, lead_log);
    report->present = sure_q16 >= (report->present ? RELEASE_Q16 : THRESHOLD_Q16);
    if (sure_q16 >= THRESHOLD_Q16) {
        tremortrack_copy(report->last_direction_q15, lead->direction_q15, TREMORTRACK_AXES);
        if (report->is_inverted) {
            tremortrack_negate(report->last_direction_q15);
        }
    }
    if (!report->estimate.tones[0].frequency_mhz && sure_q16 >= FIRST_FINDING_Q16) {
        report->estimate.tones[0].frequency_mhz = frequency_mhz(lead);
    }
    rank_tones(report, &state->roster, lead_log);
}
