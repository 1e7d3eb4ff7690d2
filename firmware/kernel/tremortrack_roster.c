/* Which tones exist, which of them leads, and which are worth reporting. */
#include "tremortrack_pair.h"

/* Outside the band a tone is only following the voluntary motion, and should not displace a tremor. */
#define OUT_OF_BAND_LOG (-6 * OCTAVE)
#define LEAST_SHARE_LOG (-3 * OCTAVE)

#define FOR_EACH(tone, roster)                                                                               \
    for (wflc_t *tone = (roster)->tones; tone != (roster)->tones + TREMORTRACK_SLOTS; tone++)

/* The roster as it is being changed. */
typedef struct {
    wflc_t *tones, *lead, *partner;
} lineup_t;

OUT_OF_LINE static log_t handicap_log(const wflc_t *tone) {
    return tremortrack_in_band(tone->step_q32) ? 0 : OUT_OF_BAND_LOG;
}

/* The weakest but the lead. */
OUT_OF_LINE static wflc_t *spare(const lineup_t *lineup) {
    wflc_t *weakest = lineup->tones + (lineup->lead == lineup->tones);
    FOR_EACH(tone, lineup) {
        if (tone != lineup->lead && tone->size_log < weakest->size_log) {
            weakest = tone;
        }
    }
    return weakest;
}

/* Two tones stay closer than the merging gap only while the fit shows two lines. */
static void merge(lineup_t *lineup, bool is_split) {
    FOR_EACH(tone, lineup) {
        for (wflc_t *earlier = lineup->tones; earlier != tone; earlier++) {
            bool are_lines = is_split && ((tone == lineup->lead && earlier == lineup->partner) ||
                                          (earlier == lineup->lead && tone == lineup->partner));
            if (tone->step_q32 && earlier->step_q32 &&
                tremortrack_tone_gap_log(tone, earlier) < (are_lines ? LEAST_GAP_LOG : MERGE_GAP_LOG)) {
                bool is_weaker =
                    tone->size_log + handicap_log(tone) < earlier->size_log + handicap_log(earlier);
                wflc_t *weak = is_weaker ? tone : earlier, *strong = is_weaker ? earlier : tone;
                tremortrack_tone_start(weak, 0, 0, strong->direction_q15);
                lineup->lead = lineup->lead == weak ? strong : lineup->lead;
            }
        }
    }
}

/* The bank's peak becomes a tone, which starts with the bin's own size and phase. */
static void adopt(const tremortrack_t *state, const lineup_t *lineup) {
    const tremortrack_bank_t *bank = &state->bank;
    const int16_t *weights_q13 = bank->weights_q13[bank->peak - 1];
    tremortrack_polar_t peak = tremortrack_polar(weights_q13[0], weights_q13[1]);
    log_t size_log = (log_t)(peak.size_log - 13 * OCTAVE + state->levels.residual_log);
    wflc_t *tone = lineup->lead->step_q32 ? spare(lineup) : lineup->lead;
    if (size_log + TAKEOVER_LOG > tone->size_log) {
        uint16_t step_q16 = tremortrack_bank_step_q16((uint8_t)(bank->peak - 1));
        tremortrack_tone_start(tone, (int32_t)((uint32_t)step_q16 << 16), (log_t)(size_log + TAKEOVER_LOG),
                               bank->direction_q15);
        uint16_t now = (uint16_t)(bank->time + TREMORTRACK_BLOCK_SAMPLES + state->position);
        tone->phase_q32 = (uint32_t)(uint16_t)((unsigned)step_q16 * now - peak.angle_q16) << 16;
        int32_t weight_counts = tremortrack_power((log_t)(size_log + FIRST_WEIGHT_LOG - COUNT_LOG));
        tremortrack_accumulate(tone->weights, tone->direction_q15, tremortrack_saturate(weight_counts));
    }
}

OUT_OF_LINE static log_t loudness_log(const wflc_t *tone) {
    return most((log_t)(tremortrack_tone_amplitude_log(tone) + handicap_log(tone)), QUIET_LOG);
}

/* A louder tone must stay so for a while, or the first frequency would leap to and fro. */
static void choose_lead(lineup_t *lineup, uint16_t *challenge_q10) {
    wflc_t *loudest = lineup->lead;
    log_t lead_log = loudness_log(loudest), loudest_log = lead_log;
    FOR_EACH(tone, lineup) {
        log_t own_log = tone == lineup->lead ? 0 : loudness_log(tone);
        if (own_log > loudest_log) {
            loudest_log = own_log;
            loudest = tone;
        }
    }
    *challenge_q10 =
        loudest == lineup->lead ? 0 : (uint16_t)(*challenge_q10 + (uint16_t)(loudest_log - lead_log));
    if (*challenge_q10 > LEAD_PATIENCE_Q10) {
        lineup->lead = loudest;
        *challenge_q10 = 0;
    }
}

static void choose_partner(lineup_t *lineup) {
    lineup->partner = lineup->lead;
    FOR_EACH(tone, lineup) {
        if (tone != lineup->lead && tone->step_q32 &&
            tremortrack_tone_gap_log(tone, lineup->lead) < WIDEST_GAP_LOG &&
            (lineup->partner == lineup->lead || tone->size_log > lineup->partner->size_log)) {
            lineup->partner = tone;
        }
    }
}

/* With hysteresis: a tone that is reported need pass only half of each test. */
static bool stands_out(const wflc_t *tone, log_t lead_log, log_t residual_log) {
    log_t size_log = (log_t)(tone->size_log + (tone->is_reported ? OCTAVE : 0));
    return size_log > residual_log + REPORT_RATIO_LOG && size_log > lead_log + LEAST_SHARE_LOG &&
           size_log + tremortrack_tone_correction_log(tone) > FLOOR_LOG &&
           tremortrack_in_band(tone->step_q32);
}

void tremortrack_roster_renew(tremortrack_t *state) {
    lineup_t lineup = {state->roster.tones, lead_of(state), partner_of(state)};
    const wflc_t *last_lead = lineup.lead;
    int16_t last_direction_q15[TREMORTRACK_AXES];
    tremortrack_copy(last_direction_q15, last_lead->direction_q15, TREMORTRACK_AXES);
    bool is_busy = false;
    if (state->pair.steers && !tremortrack_pair_steer(&state->pair, lineup.lead, lineup.partner)) {
        wflc_t *tone = spare(&lineup);
        is_busy = tremortrack_pair_split(&state->pair, lineup.lead, tone);
        lineup.partner = state->pair.is_split ? tone : lineup.partner;
    }
    /* Weighing a split is enough work for one sample, and the rest can wait a block. */
    if (!is_busy) {
        merge(&lineup, state->pair.is_split);
        if (state->bank.peak) {
            adopt(state, &lineup);
        }
        choose_lead(&lineup, &state->roster.challenge_q10);
        choose_partner(&lineup);
    }
    if (lineup.lead != last_lead) {
        tremortrack_read_weights(state->pair.start_counts, lineup.lead);
        lineup.lead->is_reported = false;
    }
    uint8_t slot = 0;
    FOR_EACH(tone, &lineup) {
        /* A tone takes the lead's sign as it comes into view or takes over, and keeps its own from then on.
         */
        if (!tone->is_reported && tremortrack_along(tone->direction_q15, last_direction_q15) < 0) {
            tremortrack_negate(tone->direction_q15);
            tone->along.angle_q16 += HALF_TURN_Q16;
        }
        tone->is_reported =
            tone->step_q32 && (tone == lineup.lead || (tone == lineup.partner && state->pair.is_split) ||
                               stands_out(tone, lineup.lead->size_log, state->levels.residual_log));
        state->roster.lead = tone == lineup.lead ? slot : state->roster.lead;
        state->roster.partner = tone == lineup.partner ? slot : state->roster.partner;
        slot++;
    }
}
