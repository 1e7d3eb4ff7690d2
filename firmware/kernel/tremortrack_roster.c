/* Which tones exist: births from the bank's peaks, merges, and fading when the tremor stops. */
#include "tremortrack_stages.h"

#include <stddef.h>

/* Left alone, two tones answer a sudden calm by drifting together until they cancel. */
static void fade(tremortrack_roster_t *roster, tremortrack_levels_t *levels) {
    int32_t signal_q4 = tremortrack_scale(levels->signal_total * 16, SIGNAL_WEIGHT_Q16);
    int32_t amplitudes_q4 = 0; /* at most six, each below 2^19 */
    for (uint8_t index = 0; index < roster->count; index++) {
        amplitudes_q4 += amplitude_q4(&roster->tones[index]);
    }
    bool too_large = amplitudes_q4 > scale_q12(signal_q4, FADE_AMPLITUDE_RATIO_Q12);
    bool harmful = levels->residual_q4 > scale_q12(signal_q4, FADE_RESIDUAL_RATIO_Q12);
    roster->fading = too_large && (roster->fading || harmful);
    if (!roster->fading) {
        return;
    }
    leak(&levels->residual_total, FADE_LOSS_Q16);
    leak(&levels->residual_q4, FADE_LOSS_Q16);
    leak(&levels->motion_total, FADE_LOSS_Q16);
    for (uint8_t index = 0; index < roster->count; index++) {
        leak(&roster->tones[index].amplitude_q14, FADE_LOSS_Q16);
        roster->tones[index].slip_total_q14 = 0;
    }
}

/* At most one pair a block. */
static void merge(tremortrack_roster_t *roster) {
    for (uint8_t index = 1; index < roster->count; index++) {
        for (uint8_t earlier = 0; earlier < index; earlier++) {
            tremortrack_wflc_t *strong = &roster->tones[index], *weak = &roster->tones[earlier];
            if (distance(strong->block_mhz, weak->block_mhz) >= MERGE_MHZ) {
                continue;
            }
            if (weak->amplitude_q14 > strong->amplitude_q14) {
                weak = strong;
                strong = &roster->tones[earlier];
            }
            uint16_t apart_q16 = (uint16_t)((strong->phase_q32 - weak->phase_q32) >> 16);
            int16_t alignment_q15 = sine_q15((uint16_t)(apart_q16 + QUARTER_TURN_Q16));
            set_amplitude(strong,
                          strong->amplitude_q14 + (multiply(amplitude_units(weak), alignment_q15) >> 1));
            *weak = roster->tones[--roster->count];
            return;
        }
    }
}

/* A free slot, or that of the weakest grown tone if `claim_q4` outweighs it. */
static tremortrack_wflc_t *find_room(tremortrack_roster_t *roster, int32_t claim_q4) {
    if (roster->count < TREMORTRACK_SLOTS) {
        return &roster->tones[roster->count++];
    }
    tremortrack_wflc_t *weakest = NULL;
    for (tremortrack_wflc_t *tone = roster->tones; tone < roster->tones + TREMORTRACK_SLOTS; tone++) {
        if (tone->age_blocks >= GRACE_BLOCKS && (!weakest || tone->amplitude_q14 < weakest->amplitude_q14)) {
            weakest = tone;
        }
    }
    return weakest && claim_q4 > amplitude_q4(weakest) ? weakest : NULL;
}

static void adopt(tremortrack_roster_t *roster, const peak_t *peak, int32_t level_q4) {
    /* The level is below 2^20 and the sizes below 3, so these stay below 2^22. */
    int32_t weighted_q4 = tremortrack_scale(level_q4 * 4, peak->weighted_size_q14);
    tremortrack_wflc_t *tone = find_room(roster, scale_q12(weighted_q4, TAKEOVER_WEIGHT_Q12));
    if (!tone) {
        return;
    }
    int32_t size_q4 = tremortrack_scale(level_q4 * 4, peak->size_q14);
    int32_t amplitude_q12 = tremortrack_scale(size_q4 * 256, NEWBORN_SHARE_Q16);
    set_amplitude(tone, amplitude_q12 < INT32_C(1) << 28 ? amplitude_q12 * 4 : INT32_MAX);
    tone->phase_q32 = peak->phase_q32;
    tone->step_q32 = peak->step_q32;
    tone->block_mhz = step_to_mhz(peak->step_q32);
    tone->slip_total_q14 = 0;
    tone->true_amplitude_counts = 0;
    tone->age_blocks = 0;
    tone->trusted = false;
}

void tremortrack_roster_close_block(tremortrack_roster_t *roster, tremortrack_levels_t *levels,
                                    const peak_t *peak) {
    for (uint8_t index = 0; index < roster->count; index++) {
        roster->tones[index].block_mhz = step_to_mhz(roster->tones[index].step_q32);
    }
    fade(roster, levels);
    merge(roster);
    if (peak) {
        adopt(roster, peak, levels->residual_q4);
    }
}
