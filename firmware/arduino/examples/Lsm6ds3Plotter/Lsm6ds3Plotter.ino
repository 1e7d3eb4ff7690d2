// Reads an LSM6DS3 or LSM6DS3TR-C, and prints the tremor for Tools > Serial Plotter at 500000 baud.
// The sensor is NOT 5 V tolerant: power it from 3.3 V, and on an Uno put a level shifter on SDA and SCL.
// While the sensor does not answer, or loop() is too slow for the sample rate, `valid` is 0.
#include <Tremortrack.h>
#include <Wire.h>

const uint8_t ADDRESSES[] = {0x6A, 0x6B}; // with SA0 low, and high
const uint8_t WHO_AM_I = 0x0F, CTRL2_G = 0x11, CTRL3_C = 0x12, OUTX_L_G = 0x22;
const uint8_t LSM6DS3_ID = 0x69, LSM6DS3TR_C_ID = 0x6A;
const uint8_t WHOLE_READINGS = 0x44; // block data update, and address increment
const uint16_t RANGE = Tremortrack::GYRO_RANGE_DPS;
const uint8_t RANGE_BITS = RANGE == 125 ? 2 : RANGE == 250 ? 0 : RANGE == 500 ? 4 : RANGE == 1000 ? 8 : 12;
// At 1666 Hz a reading is always fresh, so our clock sets the sample rate and the sensor's does not matter.
const uint8_t GYRO_ON = 0x80 | RANGE_BITS;
const uint16_t SETTLING_SAMPLES = Tremortrack::RATE_HZ / 10 + 1;
// The Serial Plotter shows eight series.
const uint8_t TONES_SHOWN = Tremortrack::TONES < 2 ? Tremortrack::TONES : 2;

Tremortrack tracker;
TremortrackClock sampleClock;
uint8_t gyroAddress = 0; // 0 until it is found and set up
uint16_t samplesToWait = 0;

bool readRegisters(uint8_t address, uint8_t first, uint8_t *values, uint8_t count) {
    Wire.beginTransmission(address);
    Wire.write(first);
    if (Wire.endTransmission(false) != 0 || Wire.requestFrom(address, count) != count)
        return false;
    for (uint8_t index = 0; index < count; index++)
        values[index] = Wire.read();
    return true;
}

bool writeRegister(uint8_t address, uint8_t target, uint8_t value) {
    Wire.beginTransmission(address);
    Wire.write(target);
    Wire.write(value);
    return Wire.endTransmission() == 0;
}

void findGyro() {
    for (uint8_t address : ADDRESSES) {
        uint8_t id;
        if (readRegisters(address, WHO_AM_I, &id, 1) && (id == LSM6DS3_ID || id == LSM6DS3TR_C_ID) &&
            writeRegister(address, CTRL3_C, WHOLE_READINGS) && writeRegister(address, CTRL2_G, GYRO_ON)) {
            gyroAddress = address;
            samplesToWait = SETTLING_SAMPLES;
            return;
        }
    }
}

bool readGyro(int16_t counts[3]) {
    if (!gyroAddress) {
        findGyro();
        return false;
    }
    if (samplesToWait) {
        samplesToWait--;
        return false;
    }
    // The set-up is read back, because a sensor that lost power for a moment gives zeros and no error.
    uint8_t bytes[6], control;
    if (!readRegisters(gyroAddress, OUTX_L_G, bytes, sizeof bytes) ||
        !readRegisters(gyroAddress, CTRL2_G, &control, 1) || control != GYRO_ON) {
        gyroAddress = 0;
        return false;
    }
    for (uint8_t axis = 0; axis < 3; axis++)
        counts[axis] = (int16_t)((uint16_t)bytes[2 * axis + 1] << 8 | bytes[2 * axis]);
    return true;
}

void printEstimate(bool valid) {
    for (uint8_t index = 0; index < TONES_SHOWN; index++) {
        Serial.print(index ? F("f2_hz:") : F("f1_hz:"));
        Serial.print(tracker.frequencyHz(index), 3);
        Serial.print(index ? F(",a2_dps:") : F(",a1_dps:"));
        Serial.print(tracker.amplitudeDps(index), 1);
        Serial.print(',');
    }
    Serial.print(F("tremor_dps:"));
    Serial.print(tracker.tremorDps(), 1);
    Serial.print(tracker.present() ? F(",present:1") : F(",present:0"));
    Serial.println(valid ? F(",valid:1") : F(",valid:0"));
}

void setup() {
    Serial.begin(500000);
    Wire.begin();
    Wire.setClock(400000);
#ifdef ARDUINO_ARCH_AVR
    // Wire turns on the pull-ups to 5 V, and would wait for ever on a stuck bus.
    digitalWrite(SDA, LOW);
    digitalWrite(SCL, LOW);
    Wire.setWireTimeout(1000, true);
#endif
}

void loop() {
    if (!sampleClock.due(micros()))
        return;
    int16_t counts[3];
    const bool valid = readGyro(counts) && !sampleClock.skipped();
    if (valid)
        tracker.stepCounts(counts[0], counts[1], counts[2]);
    else
        tracker.reset();
    printEstimate(valid);
}
