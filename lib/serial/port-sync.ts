import type { InputSignals, OutputSignals } from '../addon.js';
import { withDetails } from '../errors.js';
import type { Request } from '../stream/backlog.js';
import { DeviceSync } from '../stream/blocking-base.js';
import type { BlockingDevice, BlockingOptions } from '../stream/blocking-device.js';
import { timedOut } from '../stream/failures.js';
import type { Deadline } from '../stream/limits.js';
import { LARGEST_BUFFER } from '../stream/open-options.js';
import { checkBytes } from '../validate.js';
import type { DiscardOptions, SerialDriver } from './driver.js';
import type { SerialInfo } from './kind.js';
import { untilRequest, type Delimiter } from './requests.js';
import type { SerialSettings, SerialUpdate } from './settings.js';

/** An open serial port whose calls block, from `serial.openSync()`. It is meant for Workers. */
export class SerialPortSync extends DeviceSync<SerialInfo> {
  readonly #device: BlockingDevice<SerialInfo>;
  readonly #driver: SerialDriver;

  /** @internal */
  constructor(device: BlockingDevice<SerialInfo>, driver: SerialDriver) {
    super(device);
    this.#device = device;
    this.#driver = driver;
  }

  /** As read back from the driver. */
  get settings(): Readonly<SerialSettings> {
    this.#device.link.poll();
    return this.#driver.settings;
  }

  /** Reads at least one byte, and returns how many. Returns 0 when the time runs out. */
  read(buffer: Uint8Array, options?: BlockingOptions): number {
    checkBytes('buffer', buffer);
    const deadline = this.#device.admit(options);
    if (buffer.length === 0) return 0;
    if (!this.#driver.backlog.empty) return this.#driver.backlog.moveTo(buffer);
    const size = this.#device.awaitInput(Math.min(buffer.length, LARGEST_BUFFER), deadline);
    if (size > 0) this.#device.read(size === buffer.length ? buffer : buffer.subarray(0, size));
    return size;
  }

  /** Fills the buffer. A call that fails consumes nothing. */
  readExact(buffer: Uint8Array, options?: BlockingOptions): void {
    const { length } = checkBytes('buffer', buffer);
    const { backlog } = this.#driver;
    const deadline = this.#device.admit(options);
    if (length === 0) return;
    if (backlog.empty && length <= LARGEST_BUFFER && this.#device.awaitInput(length, deadline) === length) {
      this.#device.read(buffer);
      return;
    }
    this.#serve({ attempt: () => (backlog.bytes >= length ? backlog.moveTo(buffer) : undefined) }, deadline);
  }

  /** Gives the bytes up to the delimiter, and the delimiter too. A call that fails consumes nothing. */
  readUntil(delimiter: Delimiter, options?: BlockingOptions & { maxLength?: number }): Buffer {
    return this.#serve(
      untilRequest(this.#driver.backlog, this.info, delimiter, options),
      this.#device.admit(options),
    );
  }

  /** Returns when the OS has taken it all. A timeout's `unsent` counts the bytes that it has not, and never will. */
  write(data: string | Uint8Array, options?: BlockingOptions): void {
    this.#device.run(this.#driver.encode(data), options);
  }

  update(settings: SerialUpdate, options?: BlockingOptions): void {
    this.#device.link.poll();
    this.#device.run(this.#driver.update(settings), options, true);
  }

  setSignals(signals: Partial<OutputSignals>, options?: BlockingOptions): void {
    this.#device.run(this.#driver.setSignals(signals), options);
  }

  sendBreak(duration = 250, options?: BlockingOptions): void {
    this.#device.run(this.#driver.sendBreak(duration), options);
  }

  drain(options?: BlockingOptions): void {
    this.#device.run(this.#driver.drain, options);
  }

  getSignals(options?: BlockingOptions): InputSignals {
    return this.#device.run(this.#driver.getSignals, options);
  }

  discard(options?: DiscardOptions & BlockingOptions): void {
    const sides = this.#driver.sidesToDiscard(options);
    const command = this.#driver.discard(sides, (staleUntil) => {
      if (!sides.input) return;
      this.#driver.backlog.clear();
      this.#device.skipInputTo(staleUntil);
    });
    this.#device.run(command, options);
  }

  #serve<Result>(request: Request<Result>, deadline: Deadline): Result {
    for (;;) {
      const result = request.attempt();
      if (result !== undefined) return result;
      if (!this.#device.pull(deadline)) {
        throw withDetails(timedOut('read from', this.info, deadline.limits), { bytesRead: 0 });
      }
    }
  }
}
