/* Whether tremor is present, and which tones are worth reporting. Sizes here stay below 2^27, in Q4 units. */
#include "tremortrack_stages.h"

#define ONE_BLOCK_Q8 256u
#define NO_TREMOR (-1)

/* The tones within the band, summed up. */
typedef struct {
    int32_t largest_q4;
    int32_t second_q4;
    uint16_t largest_mhz;
    uint16_t true_amplitude_counts; /* the largest */
} summary_t;

static bool in_band(const tremortrack_wflc_t *tone) {
    return tone->block_mhz > LOW_MHZ - BAND_MARGIN_MHZ && tone->block_mhz < HIGH_MHZ + BAND_MARGIN_MHZ;
}

static void summarise(const tremortrack_roster_t *roster, summary_t *summary) {
    for (const tremortrack_wflc_t *tone = roster->tones; tone < roster->tones + roster->count; tone++) {
        if (!in_band(tone)) {
            continue;
        }
        int32_t size_q4 = amplitude_q4(tone);
        if (size_q4 > summary->largest_q4) {
            summary->second_q4 = summary->largest_q4;
            summary->largest_q4 = size_q4;
            summary->largest_mhz = tone->block_mhz;
        } else if (size_q4 > summary->second_q4) {
            summary->second_q4 = size_q4;
        }
        if (tone->true_amplitude_counts > summary->true_amplitude_counts) {
            summary->true_amplitude_counts = tone->true_amplitude_counts;
        }
    }
}

static void renew_trust(tremortrack_roster_t *roster, int32_t largest_q4, int32_t residual_q4) {
    int32_t above_noise_q4 = scale_q12(residual_q4, TONE_RESIDUAL_RATIO_Q12);
    int32_t above_leakage_q4 = tremortrack_scale(largest_q4, TONE_SHARE_Q16);
    int32_t needed_q4 = above_noise_q4 > above_leakage_q4 ? above_noise_q4 : above_leakage_q4;
    int32_t held_q4 = tremortrack_scale(needed_q4, TONE_HOLD_Q16);
    for (tremortrack_wflc_t *tone = roster->tones; tone < roster->tones + roster->count; tone++) {
        tone->trusted =
            in_band(tone) && amplitude_q4(tone) > (tone->trusted ? held_q4 : needed_q4) &&
            tone->true_amplitude_counts > (tone->trusted ? TONE_HELD_FLOOR_COUNTS : TONE_FLOOR_COUNTS);
    }
}

/* By how much the two largest tones pass the test against the residual, as a share of what earns the most
 * evidence; NO_TREMOR if they fail any test. */
static int16_t clarity_q15(bool present, const summary_t *summary, const tremortrack_levels_t *levels) {
    if (summary->true_amplitude_counts <= (present ? TREMOR_HELD_FLOOR_COUNTS : TREMOR_FLOOR_COUNTS)) {
        return NO_TREMOR;
    }
    int32_t size_q4 = summary->largest_q4 + summary->second_q4;
    if (present) {
        size_q4 = scale_q12(size_q4, TREMOR_LENIENCE_Q12);
    }
    uint16_t gait_mhz =
        summary->largest_mhz < GAIT_TOP_MHZ ? (uint16_t)(GAIT_TOP_MHZ - summary->largest_mhz) : 0;
    int32_t motion_q4 = tremortrack_scale(levels->motion_total * 16, MOTION_WEIGHT_Q16);
    /* The generator checks that this ratio stays below 16. */
    uint16_t ratio_q12 =
        (uint16_t)(TREMOR_RESIDUAL_RATIO_Q12 + (((uint32_t)gait_mhz * GAIT_RESIDUAL_Q20) >> 8));
    int32_t over_residual_q4 = scale_q12(levels->residual_q4, ratio_q12);
    int32_t over_motion_q4 = scale_q12(motion_q4, TREMOR_MOTION_RATIO_Q12);
    if (size_q4 <= over_residual_q4 || size_q4 <= over_motion_q4) {
        return NO_TREMOR;
    }
    if (present) {
        return 0;
    }
    uint32_t fullest_q4 = (uint32_t)scale_q12(over_residual_q4, FULL_CLARITY_Q12);
    return (int16_t)tremortrack_ratio((uint32_t)(size_q4 - over_residual_q4), fullest_q4, 15);
}

static void weigh(tremortrack_verdict_t *verdict, int16_t clarity) {
    uint16_t evidence_q8 = verdict->evidence_q8;
    if ((clarity != NO_TREMOR) == verdict->present) {
        evidence_q8 = evidence_q8 > EVIDENCE_DECAY_Q8 ? (uint16_t)(evidence_q8 - EVIDENCE_DECAY_Q8) : 0;
    } else if (verdict->present) {
        evidence_q8 += ONE_BLOCK_Q8;
    } else {
        evidence_q8 += ONE_BLOCK_Q8 + (uint16_t)multiply_q15(CONFIRM_BOOST_LIMIT_Q8, clarity);
    }
    if (evidence_q8 >= (verdict->present ? RELEASE_BLOCKS_Q8 : CONFIRM_BLOCKS_Q8)) {
        verdict->present = !verdict->present;
        evidence_q8 = 0;
    }
    verdict->evidence_q8 = evidence_q8;
}

/* Strongest first. With no tone trusted, the last report stands. */
static void report(tremortrack_tone_t *reported, const tremortrack_roster_t *roster,
                   const uint16_t reported_mhz[]) {
    uint8_t count = 0;
    for (uint8_t index = 0; index < roster->count; index++) {
        if (!roster->tones[index].trusted) {
            continue;
        }
        tremortrack_tone_t carried = {reported_mhz[index], roster->tones[index].true_amplitude_counts};
        for (uint8_t rank = 0; rank < count; rank++) {
            if (carried.amplitude_counts > reported[rank].amplitude_counts) {
                tremortrack_tone_t weaker = reported[rank];
                reported[rank] = carried;
                carried = weaker;
            }
        }
        if (count < TREMORTRACK_TONES) {
            reported[count++] = carried;
        }
    }
    for (uint8_t rank = count; count && rank < TREMORTRACK_TONES; rank++) {
        reported[rank].frequency_mhz = 0;
        reported[rank].amplitude_counts = 0;
    }
}

void tremortrack_verdict_close_block(tremortrack_verdict_t *verdict, tremortrack_roster_t *roster,
                                     const tremortrack_levels_t *levels, const uint16_t reported_mhz[]) {
    summary_t summary = {0, 0, HIGH_MHZ, 0};
    summarise(roster, &summary);
    renew_trust(roster, summary.largest_q4, levels->residual_q4);
    int16_t clarity = clarity_q15(verdict->present, &summary, levels);
    weigh(verdict, clarity);
    if (!verdict->present) {
        for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++) {
            verdict->tones[rank].amplitude_counts = 0;
        }
    } else if (clarity != NO_TREMOR) {
        report(verdict->tones, roster, reported_mhz);
    }
}
