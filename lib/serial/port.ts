import type { InputSignals, OutputSignals } from '../addon.js';
import type { Device } from '../stream/device.js';
import { discarded } from '../stream/failures.js';
import { promised, type CallOptions } from '../stream/limits.js';
import type { OpenSettings } from '../stream/open-options.js';
import { DeviceDuplex, kDevice, kListenersChanged } from '../stream/streams.js';
import type { DiscardOptions, SerialDriver } from './driver.js';
import type { SerialInfo } from './kind.js';
import { exactRequest, untilRequest, type Delimiter, type ReadUntilOptions } from './requests.js';
import type { SerialSettings, SerialUpdate } from './settings.js';
import { SignalWatch } from './signal-watch.js';

/**
 * An open serial port, from `serial.open()`: a Duplex of bytes.
 * Beside a stream's events it emits 'disconnect', 'reconnect', 'reconnectFailed' and 'signals'.
 */
export class SerialPort extends DeviceDuplex<SerialInfo> {
  readonly #driver: SerialDriver;
  readonly #signals = new SignalWatch(
    () => this[kDevice],
    (signals) => this.emit('signals', signals),
  );

  /** @internal The class is passed in, so that exporting this one does not load it. */
  constructor(driver: SerialDriver, settings: OpenSettings, DeviceClass: typeof Device) {
    super({ highWaterMark: settings.highWaterMark });
    this.#driver = driver;
    this[kDevice] = new DeviceClass(this, driver, settings, this.#signals);
  }

  /** As read back from the driver. */
  get settings(): Readonly<SerialSettings> {
    return this.#driver.settings;
  }

  /** A write that resolves when the OS has taken it. */
  send(data: string | Uint8Array, options?: CallOptions): Promise<void> {
    return promised(() => this[kDevice].send(this.#driver.encode(data), options));
  }

  /** Waits for so many bytes. A call that fails consumes none. */
  readExact(length: number, options?: CallOptions): Promise<Buffer> {
    return promised(() => this[kDevice].request(exactRequest(this.#driver.backlog, length), options));
  }

  /** Gives the bytes up to the delimiter, and the delimiter too. A call that fails consumes none. */
  readUntil(delimiter: Delimiter, options?: ReadUntilOptions): Promise<Buffer> {
    const { backlog } = this.#driver;
    return promised(() =>
      this[kDevice].request(untilRequest(backlog, this.info, delimiter, options), options),
    );
  }

  /** Changes the settings named, between the bytes written before and those written after. */
  async update(settings: SerialUpdate, options?: CallOptions): Promise<void> {
    return this[kDevice].barrier(this.#driver.update(settings), options);
  }

  /** Changes the lines named, between the bytes written before and those written after. */
  async setSignals(signals: Partial<OutputSignals>, options?: CallOptions): Promise<void> {
    return this[kDevice].barrier(this.#driver.setSignals(signals), options);
  }

  /** Holds the line low for `duration` milliseconds, between the bytes written before and those written after. */
  async sendBreak(duration = 250, options?: CallOptions): Promise<void> {
    return this[kDevice].barrier(this.#driver.sendBreak(duration), options);
  }

  /** Waits until the last byte has left. */
  async drain(options?: CallOptions): Promise<void> {
    return this[kDevice].barrier(this.#driver.drain, options);
  }

  async getSignals(options?: CallOptions): Promise<InputSignals> {
    for (;;) {
      // An answer from before the watch's first look would let a change between the two go unreported.
      const early = this.#signals.starting;
      const lines = await this[kDevice].query(this.#driver.getSignals, this[kDevice].admit(options));
      if (!early) return lines;
    }
  }

  /** Empties the OS's, the native and the stream's buffers: in both directions, unless one is named. */
  async discard(options?: DiscardOptions & CallOptions): Promise<void> {
    const sides = this.#driver.sidesToDiscard(options);
    const device = this[kDevice];
    const limits = device.admit(options);
    // Later writes wait, or the flush could catch them, or the replies to them.
    const resumeOutput = device.outflow.hold();
    if (sides.output) device.outflow.discard(discarded(this.info));
    const resumeInput = sides.input ? device.inflow?.discard() : undefined;
    let staleUntil = this.stats.bytesRead;
    const command = this.#driver.discard(sides, (position) => (staleUntil = position));
    return device.query(command, limits, () => {
      process.nextTick(resumeOutput);
      if (resumeInput) process.nextTick(resumeInput, staleUntil);
    });
  }

  /** @internal */
  override [kListenersChanged](event: string | symbol, listened: boolean): void {
    if (event === 'signals') this.#signals.setListened(listened);
  }
}
