import { AsyncResource } from 'node:async_hooks';
import { addon, Topic } from '../addon.js';
import type { DeviceInfo } from '../discovery/kind.js';
import type { BlockingDevice } from '../stream/blocking-device.js';
import { KeepAlive } from '../stream/doorbell.js';
import { Deadline } from '../stream/limits.js';
import type { Message, MessageBacklog } from '../stream/message-backlog.js';

export interface Receiver<M> {
  onMessage(message: M): void;
  /** It comes after the last message, and stops the listener. */
  onFailure(error: Error): void;
}

/**
 * Gives a blocking device's messages to the event loop, since node-hid and midi put calls that block and events on
 * one object. What arrives while it is stopped stays in the device, for its blocking reads or for a later start().
 */
export class Listener<M extends Message> {
  readonly #device: BlockingDevice<DeviceInfo>;
  readonly #backlog: MessageBacklog<M>;
  readonly #receiver: Receiver<M>;
  readonly #keepAlive = new KeepAlive();
  #running = false;

  constructor(device: BlockingDevice<DeviceInfo>, backlog: MessageBacklog<M>, receiver: Receiver<M>) {
    this.#device = device;
    this.#backlog = backlog;
    this.#receiver = receiver;
    device.link.onNews = AsyncResource.bind(() => this.#serve(), 'HWBRIDGE');
  }

  start(): void {
    if (this.#running) return;
    this.#running = true;
    this.#keepAlive.set(true);
    addon().ring(this.#device.link.id, Topic.data);
  }

  stop(): void {
    this.#running = false;
    this.#keepAlive.set(false);
  }

  /** One batch for each ring of the doorbell, so that a flood starves nothing else. */
  #serve(): void {
    if (!this.#running) return;
    const { id } = this.#device.link;
    // Armed before the look, so that nothing falls between the two.
    addon().forwardNews(id);
    const failure = this.#backlog.empty ? this.#pull() : undefined;
    if (failure) {
      this.stop();
      this.#receiver.onFailure(failure);
      return;
    }
    while (this.#mayDeliver()) this.#receiver.onMessage(this.#backlog.shift());
    if (this.#device.connected) addon().awaitInput(id);
    else addon().ring(id, Topic.data);
  }

  #mayDeliver(): boolean {
    return this.#running && !this.#backlog.empty;
  }

  #pull(): Error | undefined {
    try {
      this.#device.pull(new Deadline({ timeout: 0 }));
      return undefined;
    } catch (error) {
      return error as Error;
    }
  }
}
