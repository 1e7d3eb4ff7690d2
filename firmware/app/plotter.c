#include "plotter.h"

#include "board.h"

enum { TONES_A_PIECE = 2, MAX_DIGITS = 6 };

/* '#' stands for the tone's number. */
static const BOARD_FLASH char frequency_label[] = "f#_hz", amplitude_label[] = "a#_dps";
static const BOARD_FLASH char tremor_label[] = "tremor_dps", present_label[] = "present",
                              valid_label[] = "valid";
static const BOARD_FLASH uint32_t powers_of_ten[MAX_DIGITS] = {1, 10, 100, 1000, 10000, 100000};

/* By subtraction, because not every board can divide. The magnitude is under a million. */
static uint8_t *add_number(uint8_t *end, int32_t value, uint8_t decimals) {
    uint32_t rest = (uint32_t)(value < 0 ? -value : value);
    bool begun = false;
    if (value < 0) {
        *end++ = '-';
    }
    for (uint8_t place = MAX_DIGITS; place--;) {
        uint8_t digit = '0';
        for (uint32_t power = powers_of_ten[place]; rest >= power; rest -= power) {
            digit++;
        }
        begun |= digit != '0' || place == decimals;
        if (begun) {
            *end++ = digit;
        }
        if (place == decimals && decimals) {
            *end++ = '.';
        }
    }
    return end;
}

static uint8_t *add_field(const plotter_t *plotter, uint8_t *end, const BOARD_FLASH char *label,
                          int32_t value, uint8_t decimals) {
    if (plotter->estimator) {
        *end++ = 'g';
        *end++ = '2';
        *end++ = '_';
    }
    for (; *label; label++) {
        *end++ = *label == '#' ? '1' + plotter->tone : (uint8_t)*label;
    }
    *end++ = ':';
    end = add_number(end, value, decimals);
    *end++ = ',';
    return end;
}

/* A count is 0.07 deg/s on the widest range, and half that on each narrower one. At most 458,745. */
static int32_t to_centi_dps(int32_t counts) {
    return (counts * 7 + (1 << APP_GYRO_RANGE_HALVINGS >> 1)) >> APP_GYRO_RANGE_HALVINGS;
}

static void keep_result(plotter_result_t *result, const channel_t *channel) {
    *result = (plotter_result_t){.is_valid = channel->about.quality & PROTOCOL_QUALITY_VALID};
    if (!channel_ran(channel)) {
        return;
    }
    result->estimate = *tremortrack_latest(&channel->estimator);
#if APP_CONFIDENCE
    result->confidence_q16 = tremortrack_confidence_q16(&channel->estimator);
#endif
    for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++) {
#if APP_PHASE
        result->phases_q16[rank] = tremortrack_phase_q16(&channel->estimator, rank);
#endif
#if APP_DIRECTION
        tremortrack_direction_q15(&channel->estimator, rank, result->directions_q15[rank]);
#endif
    }
}

uint8_t *plotter_add_piece(plotter_t *plotter, uint8_t *end, const channel_t *channels) {
    if (plotter->estimator == 0 && plotter->tone == 0) {
        for (uint8_t index = 0; index < APP_ESTIMATORS; index++) {
            keep_result(plotter->results + index, channels + index);
        }
    }

    const plotter_result_t *result = &plotter->results[plotter->estimator];
    for (uint8_t count = 0; count < TONES_A_PIECE && plotter->tone < TREMORTRACK_TONES; count++) {
        const tremortrack_tone_t *tone = &result->estimate.tones[plotter->tone];
        end = add_field(plotter, end, frequency_label, tone->frequency_mhz, 3);
        end = add_field(plotter, end, amplitude_label, to_centi_dps(tone->amplitude_counts), 2);
#if APP_PHASE
        static const BOARD_FLASH char phase_label[] = "p#_deg";
        int32_t turns_q16 = result->phases_q16[plotter->tone];
        end = add_field(plotter, end, phase_label, turns_q16 * 3600 >> 16, 1); /* the product is under 2^28 */
#endif
#if APP_DIRECTION
        static const BOARD_FLASH char direction_labels[3][5] = {"d#_x", "d#_y", "d#_z"};
        for (uint8_t axis = 0; axis < 3; axis++) {
            int32_t part_q15 = result->directions_q15[plotter->tone][axis];
            end = add_field(plotter, end, direction_labels[axis], (part_q15 * 2000 + 0x8000) >> 16, 3);
        }
#endif
        plotter->tone++;
    }
    if (plotter->tone < TREMORTRACK_TONES) {
        return end;
    }

    end = add_field(plotter, end, tremor_label, to_centi_dps(result->estimate.tremor_counts), 2);
    end = add_field(plotter, end, present_label, (result->estimate.flags & TREMORTRACK_PRESENT) != 0, 0);
    end = add_field(plotter, end, valid_label, result->is_valid, 0);
#if APP_CONFIDENCE
    static const BOARD_FLASH char confidence_label[] = "confidence";
    int32_t share_q16 = result->confidence_q16;
    end = add_field(plotter, end, confidence_label, (share_q16 * 1000 + 0x8000) >> 16, 3);
#endif
    plotter->tone = 0;
    if (++plotter->estimator == APP_ESTIMATORS) {
        plotter->estimator = 0;
        end[-1] = '\r';
        *end++ = '\n';
    }
    return end;
}
