// What is wired to the Pico's pins: the sensors, the serial adapter, and a meter on each output.
// Each outlives a reboot, and is attached again to the new chip.
"use strict";
const { GPIOPinState } = require("rp2040js");
const { I2cMaster } = require("i2c");
const { BLOCKS } = require("resets");
const { BITS_PER_BYTE, Uart } = require("uart");

const UART_PINS = [0, 1];
const [SDA, SCL] = [4, 5];
const PWM_PINS = [14, 15];
const TRIGGER_PIN = 16;
const PWM_PERIODS_NS = { shortest: 0.8e6, longest: 1.25e6 };
const SHORTEST_CLEARING_PULSE_NS = 1300;

class SensorBus {
  constructor(model) {
    this.model = model;
  }

  attach(chip, checks) {
    const { model } = this;
    const { mcu } = chip;
    const nowUs = () => chip.nowNs / 1000;
    const bus = {
      start(master) {
        checks.i2c(master, [SDA, SCL]);
        return model.start(nowUs());
      },
      write: (byte) => model.write(byte, nowUs()),
      read: () => model.read(nowUs()),
      stop: () => model.stop(nowUs()),
    };
    let master = new I2cMaster(mcu, bus);
    chip.resets.watch(BLOCKS.I2C0, () => {
      master.halt();
      master = new I2cMaster(mcu, bus);
    });

    this.chip = chip;
    this.#onRelease(SCL, () => model.pulseScl());
    this.#onRelease(SDA, () => this.#isDriven(SCL) || model.sdaIsHeld() || bus.stop());
    this.#showLevels();
  }

  set(sensor, knob, value) {
    this.model.set(sensor, knob, value, this.chip.nowNs / 1000);
    this.#showLevels();
  }

  /** Follow a line that the firmware drives by hand, to clear the bus. */
  #onRelease(pin, released) {
    const { chip } = this;
    let lowSinceNs = 0;
    chip.mcu.gpio[pin].addListener((state, previous) => {
      chip.demand(state !== GPIOPinState.High, `GP${pin} drives the open-drain I2C bus high`);
      if (state === GPIOPinState.Low) {
        lowSinceNs = chip.nowNs;
      }
      if (previous === GPIOPinState.Low) {
        chip.demand(chip.nowNs - lowSinceNs >= SHORTEST_CLEARING_PULSE_NS, `a pulse on GP${pin} is too short for I2C`);
        released();
      }
      this.#showLevels();
    });
  }

  #isDriven(pin) {
    return this.chip.mcu.gpio[pin].value === GPIOPinState.Low;
  }

  #showLevels() {
    const { gpio } = this.chip.mcu;
    gpio[SDA].setInputValue(!this.#isDriven(SDA) && !this.model.sdaIsHeld());
    gpio[SCL].setInputValue(!this.#isDriven(SCL));
  }
}

class SerialAdapter {
  fromBoard = [];
  forBoard = Buffer.alloc(0);

  constructor(baud) {
    this.baud = baud;
    this.byteNs = (BITS_PER_BYTE * 1e9) / baud;
  }

  attach(chip, checks) {
    const uart = new Uart(chip.mcu);
    uart.onSending = () => checks.uart(uart, UART_PINS, this.baud);
    uart.onByte = (byte) => this.fromBoard.push(byte);
    this.arrival = chip.mcu.clock.createAlarm(() => {
      if (checks.hasSlept) {
        checks.uart(uart, UART_PINS, this.baud);
      }
      uart.receive(this.forBoard[0]);
      this.forBoard = this.forBoard.subarray(1);
      this.#sendNext();
    });
    this.#sendNext();
  }

  send(bytes) {
    const wasIdle = !this.forBoard.length;
    this.forBoard = Buffer.concat([this.forBoard, bytes]);
    if (wasIdle) {
      this.#sendNext();
    }
  }

  takeReceived() {
    return Buffer.from(this.fromBoard.splice(0));
  }

  #sendNext() {
    if (this.forBoard.length) {
      this.arrival.schedule(this.byteNs);
    }
  }
}

/** Measures duty from the edges on a pin, not from the PWM registers. */
class DutyMeter {
  constructor(pin) {
    this.pin = pin;
  }

  attach(chip) {
    this.chip = chip;
    this.measured = null;
    let roseNs = -Infinity;
    chip.mcu.gpio[this.pin].addListener((state, previous) => {
      if (state === GPIOPinState.High && previous === GPIOPinState.Low) {
        const periodNs = chip.nowNs - roseNs;
        chip.demand(periodNs >= PWM_PERIODS_NS.shortest, `the PWM on GP${this.pin} is faster than 1.25 kHz`);
        // A longer gap was spent at a steady level.
        if (periodNs <= PWM_PERIODS_NS.longest) {
          this.measured = (this.edgeNs - roseNs) / periodNs;
        } else {
          this.measured = this.#steadyDuty(previous);
        }
        roseNs = chip.nowNs;
      } else {
        this.measured = this.#steadyDuty(previous);
      }
      this.edgeNs = chip.nowNs;
    });
  }

  /** Of the last whole period, or null while the pin floats or has not yet shown one. */
  get duty() {
    const state = this.chip.mcu.gpio[this.pin].value;
    return state === GPIOPinState.High || state === GPIOPinState.Low ? this.#steadyDuty(state) : null;
  }

  #steadyDuty(state) {
    const isSteady = this.chip.nowNs - this.edgeNs > PWM_PERIODS_NS.longest;
    return isSteady ? Number(state === GPIOPinState.High) : this.measured;
  }
}

/** Notes each edge of the trigger. A reboot lets the pin float, which counts as low. */
class EdgeRecorder {
  edges = [];
  isHigh = false;

  attach(chip) {
    const note = (isHigh) => {
      if (isHigh !== this.isHigh) {
        this.edges.push([chip.nowNs / 1000, isHigh]);
      }
      this.isHigh = isHigh;
    };
    note(false);
    chip.mcu.gpio[TRIGGER_PIN].addListener((state) => note(state === GPIOPinState.High));
  }
}

module.exports = { DutyMeter, EdgeRecorder, PWM_PINS, SensorBus, SerialAdapter };
