// Finds the frequencies in hand tremor. A research tool, not a medical device.
//
//     Tremortrack tracker;
//     TremortrackClock sampleClock;
//
//     void loop() {
//         if (!sampleClock.due(micros())) return;
//         if (sampleClock.skipped()) tracker.reset();
//         tracker.stepDps(x, y, z);
//         if (tracker.present()) Serial.println(tracker.frequencyHz());
//     }
#ifndef TREMORTRACK_ARDUINO_H
#define TREMORTRACK_ARDUINO_H

#include "kernel/tremortrack.h"

class TremortrackGyro;

// Tones count from 0, strongest first. Asking for a tone or a bin that does not exist gives 0.
class Tremortrack {
  public:
    static constexpr uint8_t TONES = TREMORTRACK_TONES;
    static constexpr uint16_t BINS = TREMORTRACK_BINS;
    static constexpr float RATE_HZ = TREMORTRACK_RATE_MILLIHZ / 1e3f;
    static constexpr uint16_t GYRO_RANGE_DPS = TREMORTRACK_GYRO_RANGE_DPS;
    static constexpr float DPS_PER_COUNT = TREMORTRACK_MICRODPS_PER_COUNT / 1e6f;
    static constexpr float LEAD_S = TREMORTRACK_LEAD_MICROSECONDS / 1e6f;
    static constexpr float THRESHOLD = TREMORTRACK_THRESHOLD_Q16 / 65536.0f;

    Tremortrack();
    // Forgets the past. Call it after any break in the samples.
    void reset();

    // Give one of these each sample, at RATE_HZ. The first takes an LSM6DS3's counts and uses no float.
    void stepCounts(int16_t x, int16_t y = 0, int16_t z = 0);
    // From any gyro. A rate past the range saturates, and NaN counts as 0.
    void stepDps(float x, float y = 0, float z = 0);
    // The gyro's last reading. Its filter's gain and delay are made up for.
    void step(const TremortrackGyro &gyro);

    // While this is false, the frequencies hold and the amplitudes are 0.
    bool present() const;
    // 0 to 1. present() turns true as it reaches THRESHOLD, and false well below that.
    float confidence() const;
    // The same in 1/65536, with no float.
    uint16_t confidenceQ16() const;
    // The gyro reached its range within the last half second.
    bool clipped() const;
    // 0 until the tone is found.
    float frequencyHz(uint8_t tone = 0) const;
    // The peak value.
    float amplitudeDps(uint8_t tone = 0) const;
    // 0 at the tone's positive peak, rising to 360, as it will be LEAD_S after the last sample.
    float phaseDeg(uint8_t tone = 0) const;
    // The same in 1/65536 of a turn, with no float.
    uint16_t phaseQ16(uint8_t tone = 0) const;
    // How many microseconds after the last sample phaseDeg() will next be `degrees`, from 0 to 360.
    // TREMORTRACK_NEVER without tremor or the tone.
    uint32_t untilPhaseUs(float degrees, uint8_t tone = 0) const;
    // 0, unless the first tone is the second harmonic of another.
    uint8_t fundamentalTone() const;
    // One part (axis 0, 1 or 2) of the unit vector along which the tone's positive peak points.
    float direction(uint8_t axis, uint8_t tone = 0) const;
    // The same with 32767 for 1, and no float.
    int16_t directionQ15(uint8_t axis, uint8_t tone = 0) const;
    float tremorDps() const;
    float voluntaryDps() const;
    // For display: the tones, over a coarse spectrum of what they leave.
    float binFrequencyHz(uint16_t bin) const;
    float binAmplitudeDps(uint16_t bin) const;
    // All of the estimate, in the kernel's integers.
    const tremortrack_estimate_t &estimate() const;

  private:
    tremortrack_t state;
    tremortrack_estimate_t latest;
    uint16_t (*filteredBinAmplitude)(const tremortrack_t *,
                                     uint16_t) = nullptr; // while fed by a TremortrackGyro
};

// Paces the samples at RATE_HZ with no drift: a rate that is 1 % off moves every frequency by 1 %.
class TremortrackClock {
  public:
    // True once a period. Call it as often as you can, with micros().
    bool due(uint32_t nowUs);
    // The sample now due came over half a period late, so the estimator should be reset.
    bool skipped() const;

  private:
    uint32_t dueUs = 0;
    uint32_t dueFraction = 0; // of a microsecond, in 1/65536
    bool started = false;
    bool late = false;
};

#endif
