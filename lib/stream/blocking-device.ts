import { addon, type DeviceStats } from '../addon.js';
import { connectBlocking } from '../discovery/blocking.js';
import type { DeviceInfo } from '../discovery/kind.js';
import { openTimedOut, type CheckedTarget } from '../discovery/target.js';
import { invalidValue, withDetails, type DeviceError } from '../errors.js';
import { BlockingLink } from './blocking-link.js';
import type { Command } from './command.js';
import type { Driver } from './driver.js';
import * as failures from './failures.js';
import { readInput, skipInputTo } from './input.js';
import { checkLimits, Deadline, hasCode, NO_LIMITS, withGrace, type CallOptions } from './limits.js';
import type { OpenSettings } from './open-options.js';

export interface BlockingOptions {
  /** In milliseconds. None means for ever, and 0 polls. */
  timeout?: number;
}

/** How long a handle gets to close, once all else is over. */
const RELEASE_PATIENCE = { timeout: 400 };

/** The life of a device whose calls block. The native threads go on reading between the calls. */
export class BlockingDevice<Info extends DeviceInfo> {
  readonly link: BlockingLink;
  readonly info: Info;
  readonly #driver: Driver<Info>;
  #failure: DeviceError | undefined;
  #finalStats: DeviceStats | undefined;

  constructor(
    driver: Driver<Info>,
    target: CheckedTarget | { create: Info },
    { limits, wait, reconnect, bufferSize }: OpenSettings,
  ) {
    if (reconnect)
      throw invalidValue('reconnect', 'false for openSync; open it again with wait: true', reconnect);
    const deadline = new Deadline(withGrace(limits));
    const timedOut = (): Error =>
      'create' in target
        ? failures.timedOut('create', target.create, limits)
        : openTimedOut(driver.kind, target, limits, wait);
    const attach = (info: Info): Info => {
      this.link.begin({ start: (channel, operation) => driver.open(channel, operation, info) });
      const done = this.link.finish(deadline);
      if (!done) throw timedOut();
      if (done.error) throw failures.failed('open', info, done.error);
      driver.opened?.(done.fields);
      return info;
    };
    this.#driver = driver;
    this.link = new BlockingLink({ ...driver.channel, capacity: bufferSize });
    try {
      this.info =
        'create' in target
          ? attach(target.create)
          : connectBlocking(driver.kind, target, { wait, deadline, timedOut }, attach);
    } catch (error) {
      this.link.release(false, new Deadline(RELEASE_PATIENCE));
      this.link.remove();
      throw error;
    }
  }

  get connected(): boolean {
    return !this.#finalStats && !this.#checkFailure();
  }

  get stats(): DeviceStats {
    const stats = this.#finalStats ? { ...this.#finalStats } : addon().stats(this.link.id);
    stats.buffered += this.#driver.backlog?.bytes ?? 0;
    return stats;
  }

  /** Checks a call's options, and that the device has not been closed. */
  admit(options: BlockingOptions | undefined): Deadline {
    const deadline = new Deadline(checkLimits(options));
    if (this.#finalStats) throw failures.closed(this.info);
    return deadline;
  }

  /** With `finishLate`, one that succeeds after its timeout is finished by a later poll of the link. */
  run<Result>(command: Command<Result>, options: BlockingOptions | undefined, finishLate = false): Result {
    const { limits } = this.admit(options);
    const { action, size } = command;
    const operation = this.#failure ? -1 : this.link.begin(command);
    if (operation === 0) return undefined as Result;

    let done = this.#failure
      ? undefined
      : this.link.finish(new Deadline(command.keep ? limits : withGrace(limits)));
    if (!done && !this.link.failed && !this.#failure) {
      const sent = addon().cancel(this.link.id, operation);
      if (sent !== undefined) {
        if (finishLate) this.link.late.set(operation, (fields) => command.finish?.(fields));
        throw withDetails(
          failures.timedOut(action, this.info, limits),
          size === undefined ? {} : { unsent: size - sent },
        );
      }
      done = this.link.finish(new Deadline(NO_LIMITS));
    }
    if (done && !done.error) return command.finish?.(done.fields) as Result;
    const failure = this.#checkFailure();
    if (!failure && done?.error) throw failures.failed(action, this.info, done.error);
    const { cutOff, sent = 0 } = this.link.failed?.fields ?? {};
    throw withDetails(failure ?? failures.closed(this.info), {
      unsent: (size ?? 0) - (cutOff === operation ? sent : 0),
    });
  }

  /** Returns how much one native read can take, at most `limit`, or 0 when the time ran out first. */
  awaitInput(limit: number, deadline: Deadline): number {
    const { available, waitForInput } = addon();
    const { id } = this.link;
    for (let waited = false; ; waited = true) {
      const size = available(id, limit);
      if (size > 0) return size;
      // A failure ends a wait at once, so the usual read need not look for one first.
      const failure = waited || this.#failure ? this.#checkFailure() : undefined;
      if (failure && available(id, limit) === 0) throw withDetails(failure, {});
      // A thread that stays in blocking calls runs no timer.
      if (waited) addon().shrink(id);
      const slice = deadline.slice();
      if (slice === 0 && waited) return available(id, limit);
      waitForInput(id, slice);
    }
  }

  /** Fills `target`, which is no larger than awaitInput() has said. */
  read<Target extends Uint8Array>(target: Target): Target {
    return readInput(this.link.id, target);
  }

  skipInputTo(position: number): void {
    skipInputTo(this.link.id, position);
  }

  /** Moves one batch into the driver's backlog. False when the time ran out first. */
  pull(deadline: Deadline): boolean {
    const { backlog } = this.#driver;
    const size = this.awaitInput(backlog?.batchSize ?? 0, deadline);
    if (size === 0) return false;
    backlog?.add(this.read(Buffer.allocUnsafe(size)));
    return true;
  }

  close(options: CallOptions | undefined): void {
    const limits = checkLimits(options, 2000);
    if (this.#finalStats) return;
    let problem: DeviceError | undefined;
    try {
      if (this.#driver.beforeClose) this.run(this.#driver.beforeClose, limits);
    } catch (error) {
      if (hasCode(error, 'ERR_DEVICE_TIMEOUT')) problem = error;
    }
    this.link.release(!problem, new Deadline(problem ? RELEASE_PATIENCE : { timeout: 2000 }));
    this.#finalStats = { ...addon().stats(this.link.id), buffered: 0 };
    this.#driver.backlog?.clear();
    this.link.remove();
    if (problem) throw problem;
  }

  #checkFailure(): DeviceError | undefined {
    if (this.#failure) return this.#failure;
    this.link.poll();
    const { failed, news } = this.link;
    if (failed)
      this.#failure = failures.lost(this.info, failed.error, { mayHaveLost: failed.fields.mayHaveLost });
    else if (news.has('overflow') && this.#driver.channel?.stopAtLoss)
      this.#failure = failures.overflowed(this.info);
    // After this, nothing more reaches the buffer.
    if (this.#failure) this.link.release(false, new Deadline(RELEASE_PATIENCE));
    return this.#failure;
  }
}
