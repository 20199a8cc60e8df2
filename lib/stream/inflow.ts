import type { Readable } from 'node:stream';
import { addon, type ChannelId } from '../addon.js';
import { invalidState } from '../errors.js';
import type { Backlog, Request } from './backlog.js';
import { readInput, skipInputTo } from './input.js';
import { enforce, ignore, type CallOptions } from './limits.js';

interface Waiting {
  readonly request: Request<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  liftLimits(): void;
}

function besideAReader(): Error {
  return invalidState(
    "This call cannot share the stream with a 'data' or 'readable' listener, a pipe or a for await",
  );
}

/** Brings a channel's input to its Readable, or to the calls that ask for it instead. */
export class Inflow<Chunk> {
  /** While this is set, the stream must emit no 'data'. */
  takingBack = false;
  readonly #stream: Readable;
  readonly #channel: ChannelId;
  readonly #backlog: Backlog<Chunk>;
  readonly #requests = new Set<Waiting>();
  /** What the native buffer held when the channel was freed, last first. */
  #remains: Buffer[] | undefined;
  /** Why no more input is coming, for now or for good. */
  #interruption: Error | undefined;
  #ending: Error | 'end' | undefined;
  #armed = false;
  #wanted = false;
  #asks = 0;
  #feeding = false;
  /** Calls have been reading, so the stream gets nothing until it shows that it has a reader. */
  #parked = false;
  #discards = 0;

  constructor(stream: Readable, channel: ChannelId, backlog: Backlog<Chunk>) {
    this.#stream = stream;
    this.#channel = channel;
    this.#backlog = backlog;
  }

  /** Bytes on this side of the native buffer. */
  get buffered(): number {
    return (this.#remains ?? []).reduce((total, batch) => total + batch.length, this.#backlog.bytes);
  }

  get hasListener(): boolean {
    return this.#stream.listenerCount('data') + this.#stream.listenerCount('readable') > 0;
  }

  get hasReader(): boolean {
    return this.hasListener || this.#stream.readableFlowing === true;
  }

  // From the channel.

  onData(): void {
    this.#armed = false;
    if (this.#discards > 0) return;
    if (this.#requests.size > 0 || (this.#streamWants && this.#backlog.empty)) this.#pull();
    this.#advance();
  }

  /** Calls get what there is, and then `error`. Without an error, input is coming again. */
  interrupt(error: Error | undefined): void {
    this.#interruption = error;
    this.#advance();
  }

  /** Takes all that the channel holds, so that it can be freed. */
  leaveChannel(): void {
    const remains: Buffer[] = [];
    for (let batch; (batch = this.#readBatch());) remains.push(batch);
    this.#remains = remains.reverse();
  }

  /** After leaveChannel(). The stream ends or fails when its reader has had everything. */
  finish(ending: Error | 'end'): void {
    this.#ending = ending;
    this.#advance();
    // A reader that is waiting for more than is left must look again.
    if (ending !== 'end' && this.#stream.readableLength > 0) this.#stream.emit('readable');
  }

  /** Lets a stream that nobody reads come to its end. */
  dropIfUnwanted(): void {
    if (!this.hasListener) this.#stream.resume();
  }

  rejectRequests(error: Error): void {
    for (const waiting of this.#requests) this.#reject(waiting, error);
  }

  clear(): void {
    this.#backlog.clear();
    this.#remains &&= [];
  }

  // From the stream.

  onAsk(): void {
    this.#wanted = true;
    this.#asks++;
    this.#feed();
  }

  onListener(): void {
    this.rejectRequests(besideAReader());
    if (this.#parked) process.nextTick(() => this.#unpark());
  }

  /** Gives the size to read: at the end, what is left will do, as on a stream that has ended. */
  beforeRead(size: number | undefined): number | undefined {
    if (this.#parked && size !== 0) this.#unpark();
    return this.#failure && size !== undefined && size > this.#stream.readableLength ? undefined : size;
  }

  afterRead(): void {
    // As with 'end', the reader may still unshift() what it has just read.
    if (this.#failure) process.nextTick(() => this.#failIfRead());
  }

  #failIfRead(): void {
    const failure = this.#failure;
    if (failure && this.#stream.readableLength === 0) this.#stream.destroy(failure);
  }

  // For calls.

  request<Result>(request: Request<Result>, limits: CallOptions, timedOut: () => Error): Promise<Result> {
    if (this.hasListener) throw besideAReader();
    return new Promise((resolve, reject) => {
      const waiting: Waiting = { request, resolve, reject, liftLimits: ignore };
      this.#requests.add(waiting);
      this.#park();
      this.#advance();
      if (!this.#requests.has(waiting)) return;
      waiting.liftLimits = enforce(limits, (aborted) => {
        if (!aborted) this.#serveFromAllThatIsHeld(waiting);
        if (this.#requests.has(waiting)) this.#reject(waiting, aborted ?? timedOut());
        this.#advance();
      });
    });
  }

  /** Drops all that is held, and delivers nothing until the result is told where fresh input starts. */
  discard(): (staleUntil: number) => void {
    this.#discards++;
    this.takeFromStream();
    this.#backlog.clear();
    // A new decoder, since the old one may hold the start of a character.
    if (this.#stream.readableEncoding) this.#stream.setEncoding(this.#stream.readableEncoding);
    return (staleUntil) => {
      skipInputTo(this.#channel, staleUntil);
      this.#discards--;
      this.#advance();
    };
  }

  get #streamWants(): boolean {
    return this.#wanted && !this.#parked && !this.#stream.destroyed;
  }

  get #exhausted(): boolean {
    return this.#backlog.empty && this.#remains?.length === 0;
  }

  /** The error to fail with, once the stream's own buffer is all that stands before it. */
  get #failure(): Error | undefined {
    return this.#ending !== undefined && this.#ending !== 'end' && this.#exhausted ? this.#ending : undefined;
  }

  #readBatch(): Buffer | undefined {
    const size = addon().available(this.#channel, this.#backlog.batchSize);
    return size === 0 ? undefined : readInput(this.#channel, Buffer.allocUnsafe(size));
  }

  #pull(): boolean {
    if (this.#discards > 0) return false;
    const batch = this.#remains ? this.#remains.pop() : this.#readBatch();
    if (batch) this.#backlog.add(batch);
    return batch !== undefined;
  }

  /** Input is pulled only when the doorbell rings, one batch each time, so a flood starves nothing else. */
  #arm(): void {
    if (this.#armed || this.#remains || this.#discards > 0) return;
    this.#armed = true;
    addon().awaitInput(this.#channel);
  }

  #advance(): void {
    if (this.#requests.size > 0) this.#serveRequests();
    // resume() was called while a request waited.
    if (this.#parked && this.#requests.size === 0 && this.#stream.readableFlowing) this.#parked = false;
    this.#feed();
  }

  #feed(): void {
    if (this.#feeding || this.takingBack) return;
    this.#feeding = true;
    try {
      while (this.#streamWants && (!this.#backlog.empty || (this.#remains && this.#pull()))) {
        const asks = this.#asks;
        // A listener may have asked for more in the meantime.
        if (!this.#stream.push(this.#backlog.shift()) && asks === this.#asks) this.#wanted = false;
      }
    } finally {
      this.#feeding = false;
    }
    if (this.#ending === undefined) {
      if (this.#streamWants) this.#arm();
    } else if (this.#ending === 'end' && this.#exhausted) {
      this.#ending = undefined;
      this.#stream.push(null);
    } else {
      this.afterRead();
    }
  }

  #serveRequests(): void {
    for (const waiting of this.#requests) {
      let settled = this.#attempt(waiting);
      while (!settled && this.#interruption && this.#pull()) settled = this.#attempt(waiting);
      if (settled) continue;
      if (!this.#interruption) {
        this.#arm();
        return;
      }
      this.#reject(waiting, this.#interruption);
    }
  }

  /** A call must not time out while its answer waits in the native buffer. A flood cannot prolong this. */
  #serveFromAllThatIsHeld(waiting: Waiting): void {
    if (this.#remains) return;
    const held = addon().stats(this.#channel).buffered;
    for (let pulled = 0; pulled < held && this.#requests.has(waiting);) {
      const before = this.#backlog.bytes;
      if (!this.#pull()) return;
      pulled += Math.max(1, this.#backlog.bytes - before);
      this.#serveRequests();
    }
  }

  #attempt(waiting: Waiting): boolean {
    try {
      const result = waiting.request.attempt();
      if (result === undefined) return !this.#requests.has(waiting);
      this.#requests.delete(waiting);
      waiting.liftLimits();
      waiting.resolve(result);
    } catch (error) {
      this.#reject(waiting, error);
    }
    return true;
  }

  #reject(waiting: Waiting, error: unknown): void {
    this.#requests.delete(waiting);
    waiting.liftLimits();
    waiting.request.abandon?.();
    waiting.reject(error);
  }

  #park(): void {
    this.#parked = true;
    // A listener that has gone leaves the stream flowing, and it would drop what the calls leave over.
    if (this.#stream.readableFlowing)
      (this.#stream as { readableFlowing: boolean | null }).readableFlowing = null;
    this.takeFromStream();
  }

  #unpark(): void {
    if (this.#requests.size > 0 || this.#feeding || this.takingBack) return;
    this.#parked = false;
    this.#feed();
  }

  /** Moves the stream's own buffer back into the backlog, unseen by its listeners. */
  takeFromStream(): void {
    const stream = this.#stream;
    if (stream.readableLength === 0) return;
    const chunks: Chunk[] = [];
    this.takingBack = true;
    while (stream.readableLength > 0 && !stream.destroyed) {
      const chunk: unknown = stream.read();
      if (chunk === null) break;
      chunks.push(
        (typeof chunk === 'string' ? Buffer.from(chunk, stream.readableEncoding ?? 'utf8') : chunk) as Chunk,
      );
    }
    this.takingBack = false;
    this.#backlog.unshift(chunks);
  }
}
