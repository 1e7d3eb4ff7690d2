// A Pico's USB serial port, as MicroPython sees it. It has flow control, and so loses nothing.
"use strict";

const SEND_BUFFER_BYTES = 256;

class UsbConsole {
  isConnected = true;
  isBeingRead = true;
  #forBoard = Buffer.alloc(0);
  #taken = 0;
  #fromBoard = [];

  deliver(bytes) {
    this.#forBoard = Buffer.concat([this.#forBoard.subarray(this.#taken), bytes]);
    this.#taken = 0;
  }

  collect() {
    return Buffer.from(this.isBeingRead ? this.#fromBoard.splice(0) : []);
  }

  /** The interrupt character, if MicroPython has one, discards all that came before it. */
  takeInterrupt(character) {
    const position = character < 0 ? -1 : this.#forBoard.indexOf(character, this.#taken);
    if (position >= 0) this.#taken = position + 1;
    return position >= 0;
  }

  canReceive() {
    return this.#taken < this.#forBoard.length;
  }

  receive() {
    return this.canReceive() ? this.#forBoard[this.#taken++] : -1;
  }

  canSend(count) {
    return this.isConnected && (this.isBeingRead || this.#fromBoard.length + (count || 1) <= SEND_BUFFER_BYTES);
  }

  send(address, count) {
    if (!this.isConnected) return 0;
    this.chip.demand(this.canSend(count), "a write to a full USB port, which would stall a Pico for half a second");
    for (const byte of this.memory.bytes(address, count)) this.#fromBoard.push(byte);
    return count;
  }
}

module.exports = { UsbConsole };
