// The emulated Pico, with its wiring, as a `HarnessProcess`.
"use strict";
const fs = require("node:fs");
const { Checks } = require("checks");
const { Chip } = require("chip");
const { serve } = require("serve");
const { Profile } = require("./profile");
const { DutyMeter, EdgeRecorder, PWM_PINS, SensorBus, SerialAdapter } = require("./wiring");

// In a bank of RAM that the firmware leaves alone: sleep, and branch back.
const TRAP = { address: 0x20040000, code: 0xe7fdbf30 };
const REBOOTED_BY_TIMER = 1;

const setup = JSON.parse(process.argv[2]);
const model = require(setup.sensorModel);
model.init(new Float32Array(new Uint8Array(fs.readFileSync(setup.motionFile)).buffer), setup.motionRateHz);

const sensors = new SensorBus(model);
const adapter = new SerialAdapter(setup.baud);
const meters = PWM_PINS.map((pin) => new DutyMeter(pin));
const trigger = new EdgeRecorder();
const profile = new Profile(setup.symbols, setup.sampleRateHz);

const chip = new Chip(fs.readFileSync(setup.flashFile), (booted, cause) => {
  const checks = new Checks(booted, cause);
  booted.onSleep = () => checks.onSleep();
  for (const part of [sensors, adapter, trigger, ...meters]) {
    part.attach(booted, checks);
  }
  profile.attach(booted, cause);
});
// The first start is the one after a UF2 is copied, for which the ROM uses the watchdog.
chip.watchdog.reason = REBOOTED_BY_TIMER;

serve({
  run(untilUs, hex = "") {
    adapter.send(Buffer.from(hex, "hex"));
    while (chip.nowNs < 1000 * untilUs) {
      chip.run(1000 * untilUs);
    }
    return {
      sent: adapter.takeReceived().toString("hex"),
      duty: meters.map((meter) => meter.duty),
      edges: trigger.edges.splice(0),
      period: profile.period,
    };
  },
  sensor: (...numbers) => sensors.set(...numbers.map(Number)),
  reset: () => chip.boot("power"),
  hang() {
    while (chip.mcu.core.IPSR) {
      chip.run(chip.nowNs + 1);
    }
    const { core } = chip.mcu;
    core.writeUint32(TRAP.address, TRAP.code);
    // Interrupts stay on, as they are in the main loop; only its sleep holds them off.
    Object.assign(core, { PC: TRAP.address, PM: false, interruptsUpdated: true });
  },
  measure: () => profile.report(),
});
