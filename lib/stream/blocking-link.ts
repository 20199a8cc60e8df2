import { addon, type ChannelId, type ChannelOptions, type NativeEvent, type OperationId } from '../addon.js';
import { createChannel, operationAfter, type Start } from './command.js';
import { attach, detach } from './doorbell.js';
import { forgetInput } from './input.js';
import type { Deadline } from './limits.js';

export type DoneEvent = Extract<NativeEvent, { type: 'done' }>;
export type FailedEvent = Extract<NativeEvent, { type: 'failed' }>;

/** A native channel that its thread blocks on, with one operation at a time. */
export class BlockingLink {
  readonly id: ChannelId = attach(() => this.onNews?.());
  /** Called from the event loop, once for each call of the addon's forwardNews(). */
  onNews: (() => void) | undefined;
  /** How the device was lost. */
  failed: FailedEvent | undefined;
  /** Which kinds of news have come. Whoever acts on one deletes it. */
  readonly news = new Set<NativeEvent['type']>();
  /** Operations that were given up on, each with what is to run if it succeeds all the same. */
  readonly late = new Map<OperationId, (fields: object) => unknown>();
  #lastOperation = 0;
  #done: DoneEvent | undefined;

  constructor(options: ChannelOptions) {
    try {
      createChannel(this.id, { ...options, blocking: true });
    } catch (error) {
      detach(this.id);
      throw error;
    }
  }

  /** Returns 0 when the operation ended at once. */
  begin(operation: { start: Start }): OperationId {
    const id = (this.#lastOperation = operationAfter(this.#lastOperation));
    this.#done = undefined;
    return operation.start(this.id, id) === true ? 0 : id;
  }

  /** Waits for the end of the last operation. Gives nothing when the time runs out, or the device is lost. */
  finish(deadline: Deadline, despiteFailure = false): DoneEvent | undefined {
    for (;;) {
      this.poll();
      const slice = deadline.slice();
      if (this.#done || slice === 0 || (this.failed && !despiteFailure)) return this.#done;
      addon().waitForEvent(this.id, slice);
    }
  }

  poll(): void {
    for (let event; (event = addon().nextEvent(this.id));) {
      if (event.type === 'failed') this.failed = event;
      else if (event.type !== 'done') this.news.add(event.type);
      else this.#onDone(event);
    }
  }

  #onDone(event: DoneEvent): void {
    if (event.operation === this.#lastOperation) this.#done = event;
    if (!event.error) this.late.get(event.operation)?.(event.fields);
    this.late.delete(event.operation);
  }

  /** Closes the device. What it had read stays until remove(). */
  release(linger: boolean, deadline: Deadline): void {
    this.begin({ start: (channel, operation) => addon().release(channel, operation, linger) });
    this.finish(deadline, true);
  }

  remove(): void {
    detach(this.id);
    forgetInput(this.id);
    addon().removeChannel(this.id);
  }
}
