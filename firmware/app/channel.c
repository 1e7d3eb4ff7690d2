#include "channel.h"

#include <stddef.h>

enum { CHANCE_REPEATS = 3 };

/* A source is a set of gyros. */
_Static_assert(PROTOCOL_SOURCE_FIRST == 1 && PROTOCOL_SOURCE_SECOND == 2 && PROTOCOL_SOURCE_DIFFERENCE == 3,
               "sources must be bit masks");

static uint8_t choose_source(uint8_t wanted, const protocol_gyro_t readings[2]) {
    uint8_t working = (readings[0].health == PROTOCOL_HEALTH_OK ? PROTOCOL_SOURCE_FIRST : 0) |
                      (readings[1].health == PROTOCOL_HEALTH_OK ? PROTOCOL_SOURCE_SECOND : 0);
    if ((working & wanted) == wanted) {
        return wanted;
    }
    /* A lone estimator carries on with whichever gyro is left. */
    return APP_ESTIMATORS == 1 ? working : PROTOCOL_SOURCE_NONE;
}

static bool at_full_scale(int16_t counts) {
    return counts == INT16_MAX || counts == INT16_MIN;
}

/* Saturating, in counts. Returns whether a gyro was clipped, which the difference itself hides. */
static bool subtract(const protocol_gyro_t readings[2], int16_t difference[3]) {
    bool saturated = false;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int16_t first = readings[0].counts[axis], second = readings[1].counts[axis];
        int32_t wide = (int32_t)first - second;
        difference[axis] = wide > INT16_MAX ? INT16_MAX : wide < INT16_MIN ? INT16_MIN : (int16_t)wide;
        saturated |= at_full_scale(first) || at_full_scale(second);
    }
    return saturated;
}

/* A gyro that is not moving repeats itself by chance. In the middle of a tremor it is more likely freezing.
 */
static bool may_be_stale(uint8_t source, const gyro_t gyros[2], const tremortrack_estimate_t *estimate) {
    uint8_t allowed = estimate->flags & TREMORTRACK_PRESENT ? 0 : CHANCE_REPEATS;
    return (source & PROTOCOL_SOURCE_FIRST && gyros[0].repeats > allowed) ||
           (source & PROTOCOL_SOURCE_SECOND && gyros[1].repeats > allowed);
}

void channel_init(channel_t *channel) {
    tremortrack_init(&channel->estimator);
    channel->fed_from = PROTOCOL_SOURCE_NONE;
}

void channel_restart(channel_t *channel) {
    if (channel->fed_from != PROTOCOL_SOURCE_NONE) {
        channel_init(channel);
    }
}

void channel_skip(channel_t *channel) {
    channel->about = (protocol_channel_t){.source = PROTOCOL_SOURCE_NONE};
}

void channel_step(channel_t *channel, uint8_t index, const gyro_t gyros[2],
                  const protocol_gyro_t readings[2]) {
    uint8_t wanted = index ? PROTOCOL_SOURCE_SECOND : APP_FIRST_SOURCE;
    uint8_t source = choose_source(wanted, readings);
    uint8_t quality = source == wanted ? 0 : PROTOCOL_QUALITY_FALLBACK;
    if (source != channel->fed_from) {
        channel_restart(channel);
        channel->fed_from = source;
        quality |= PROTOCOL_QUALITY_RESTARTED;
    }
    if (source == PROTOCOL_SOURCE_NONE) {
        channel_skip(channel);
        return;
    }

    int16_t difference[3];
    const int16_t *counts = readings[source == PROTOCOL_SOURCE_SECOND].counts;
    if (source == PROTOCOL_SOURCE_DIFFERENCE) {
        quality |= subtract(readings, difference) ? PROTOCOL_QUALITY_SATURATED : 0;
        counts = difference;
    }
    tremortrack_step(&channel->estimator, counts, NULL);
    channel->about.source = source;
    channel->about.quality =
        quality |
        (may_be_stale(source, gyros, tremortrack_latest(&channel->estimator)) ? 0 : PROTOCOL_QUALITY_VALID);
}
