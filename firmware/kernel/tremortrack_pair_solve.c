/* Tells whether the signal around the lead is two steady lines that beat, and where they are: least squares,
 * in closed form. An irregular tremor fits badly, and stays one tone. */
#include "tremortrack_pair.h"

#define LEAST_CENTRE_Q15 32
#define LEAST_SPREAD_LOG (-13 * OCTAVE)
#define LEAST_ERROR_Q15 64 /* or rounding alone would prove a pair in a very clean tone */
#define LEAST_BALANCE_LOG (-6 * OCTAVE)
#define WHOLE_SHARE_LOG (15 * OCTAVE)
#define NOTHING_LOG (-12 * OCTAVE)
#define MOST_EVIDENCE_RATIO 4

/* Sets the middle frequency and the error. Returns the spread, which is nothing for one steady line. */
static log_t fit_middle(tremortrack_pair_t *pair, const int16_t means_q15[TREMORTRACK_MOMENTS],
                        uint16_t lead_q16) {
    /* These are Q30, times the centre. Each term is at most a quarter. */
    int16_t real = means_q15[NEAR], imaginary = means_q15[NEAR + 1], centre = means_q15[CENTRE];
    int32_t half_real_square = tremortrack_multiply(real, real) >> 1;
    int32_t half_imaginary_square = tremortrack_multiply(imaginary, imaginary) >> 1;
    int32_t spread_real =
        half_real_square - half_imaginary_square - tremortrack_multiply(means_q15[FAR], centre);
    int32_t error = tremortrack_multiply(means_q15[ENDS], centre) - half_real_square - half_imaginary_square;
    tremortrack_polar_t spread = tremortrack_polar(
        spread_real, tremortrack_products(real, imaginary, (int16_t)-means_q15[FAR + 1], centre));
    pair->middle_q16 = (uint16_t)(lead_q16 + (uint16_t)((int16_t)(spread.angle_q16 - 2u * lead_q16) >> 1));

    log_t centre_log = tremortrack_size_log(centre);
    error -= tremortrack_power(spread.size_log);
    int16_t error_q15 = error > 0 ? tremortrack_saturate(tremortrack_amplify(error, (log_t)-centre_log)) : 0;
    /* A young memory fits anything, so it starts from a doubtful error. */
    int16_t young_q15 =
        (int16_t)tremortrack_power((log_t)(FIRST_ERROR_LOG - 2 * tremortrack_log(pair->memory_q5)));
    pair->error_q15 = saturated_difference(error_q15, (int16_t)-young_q15);
    return most((log_t)(spread.size_log - centre_log - WHOLE_SHARE_LOG), LEAST_SPREAD_LOG);
}

/* Half the logarithm of a size plus a part of it, which can double it or take it to nothing. */
OUT_OF_LINE static log_t root_log(uint16_t size, int16_t part) {
    int32_t sum = (int32_t)size + part;
    return sum > 0 ? tremortrack_log((uint32_t)held(sum, 0, 2 * (int32_t)size)) >> 1 : NOTHING_LOG;
}

/* Turned back by the middle, NEAR is twice the centre times the gap's cosine, and across that times its sine
 * and the lines' difference in power. */
static void fit_gap(tremortrack_pair_t *pair, const int16_t means_q15[TREMORTRACK_MOMENTS]) {
    uint16_t twice_centre_q15 = (uint16_t)(2u * (uint16_t)means_q15[CENTRE]);
    int16_t along_q15 = tremortrack_turned_back_q15(means_q15 + NEAR, pair->middle_q16);
    log_t more_log = root_log(twice_centre_q15, along_q15),
          less_log = root_log(twice_centre_q15, (int16_t)-along_q15);
    pair->half_gap_q16 = (uint16_t)(2u * tremortrack_angle_q16(more_log, less_log));
    uint16_t sine_q15 = tremortrack_size_counts((log_t)(more_log + less_log + COUNT_LOG));
    int16_t across_q15 = (int16_t)size_of(
        tremortrack_turned_back_q15(means_q15 + NEAR, (uint16_t)(pair->middle_q16 + QUARTER_TURN_Q16)));
    pair->balance_log =
        most((log_t)(root_log(sine_q15, (int16_t)-across_q15) - root_log(sine_q15, across_q15)),
             LEAST_BALANCE_LOG);
}

/* In octaves, Q8: how far the second line stands above the fit's error. */
static int16_t support_q8(const tremortrack_pair_t *pair, log_t spread_log, log_t balance_log) {
    int16_t error_q15 = pair->error_q15;
    if (pair->is_split) { /* noise should not undo a pair */
        error_q15 = (int16_t)(most((int16_t)(error_q15 - pair->noise_q15), 0) + (pair->noise_q15 >> 3));
    }
    log_t error_log = (log_t)(tremortrack_size_log(most(error_q15, LEAST_ERROR_Q15)) - WHOLE_SHARE_LOG);
    int16_t balance_q8 = tremortrack_multiply_q15(balance_log, BALANCE_WEIGHT_Q13);
    return (int16_t)(balance_q8 + ((spread_log - error_log + PAIR_BIAS_LOG + 2) >> 2));
}

void tremortrack_pair_solve(tremortrack_pair_t *pair, const wflc_t *lead, const wflc_t *partner) {
    int16_t means_q15[TREMORTRACK_MOMENTS];
    for (uint8_t index = 0; index < TREMORTRACK_MOMENTS; index++) {
        means_q15[index] = tremortrack_round_q15(pair->means_q30[index]);
    }
    means_q15[CENTRE] = most(means_q15[CENTRE], LEAST_CENTRE_Q15);
    log_t spread_log = fit_middle(pair, means_q15, tremortrack_lag_angle_q16(lead));
    fit_gap(pair, means_q15);
    /* Once the lines are tones, their own sizes say more than the fit does. */
    bool are_tones = pair->is_split && partner != lead;
    log_t balance_log =
        are_tones ? most((log_t)-size_of((log_t)(lead->size_log - partner->size_log)), LEAST_BALANCE_LOG)
                  : pair->balance_log;
    int16_t change_q8 = support_q8(pair, spread_log, balance_log);
    if (pair->half_gap_q16 < NARROWEST_HALF_GAP_Q16 || pair->half_gap_q16 > WIDEST_HALF_GAP_Q16) {
        change_q8 = least(change_q8, (int16_t)-(EVIDENCE_Q8 >> 2));
    }
    /* Samples a lag apart cannot tell a line from one a whole turn a lag away, but a tone that sits there
     * slips. */
    if (are_tones && size_of(partner->slip_q16) > HALF_TURN_Q16 / LAG_BLOCKS) {
        change_q8 = least(change_q8, (int16_t)-EVIDENCE_Q8);
    }
    pair->evidence_q8 = most(
        least((int16_t)(pair->evidence_q8 + change_q8), (int16_t)(MOST_EVIDENCE_RATIO * EVIDENCE_Q8)), 0);
    pair->is_split = pair->evidence_q8 > (pair->is_split ? 0 : EVIDENCE_Q8);
    pair->steers = pair->is_split && change_q8 > 0;
}
