import { isUint8Array } from 'node:util/types';
import { addon, type ChannelId, type ChannelOptions, type OperationId } from '../addon.js';
import { invalidType, noMemoryFor } from '../errors.js';

/** Begins a native operation. Returns true when it has already ended, and no event will follow. */
export type Start = (channel: ChannelId, operation: OperationId) => unknown;

/** Something to do on a device, with its arguments checked. A stream queues it; a blocking device runs it. */
export interface Command<Result = void> {
  /** Completes "Cannot … the device". */
  readonly action: string;
  /** How many of the user's bytes it sends. */
  readonly size?: number;
  start: Start;
  /** Runs when it has succeeded, before any later command starts, and even if its caller has given up. */
  finish?(fields: object): Result;
  /** Copies what it has borrowed from its caller, because it must wait. */
  keep?(): void;
}

export class ByteWrite implements Command {
  readonly action = 'write to';
  readonly size: number;
  bytes: Uint8Array;
  #borrowed: boolean;

  constructor(data: unknown, encoding?: BufferEncoding) {
    if (typeof data === 'string') this.bytes = Buffer.from(data, encoding);
    else if (isUint8Array(data)) this.bytes = data;
    else throw invalidType('data', 'a string, a Buffer or a Uint8Array', data);
    this.#borrowed = this.bytes === data;
    this.size = this.bytes.length;
    // It may be detached, and then even a copy of it would throw.
    if (this.size === 0) this.bytes = Buffer.alloc(0);
  }

  start(channel: ChannelId, operation: OperationId): boolean {
    return addon().write(channel, operation, this.bytes, 0);
  }

  keep(): void {
    if (this.#borrowed) this.bytes = Buffer.from(this.bytes);
    this.#borrowed = false;
  }
}

/** Operations are numbered within 31 bits, which no channel has pending at once. */
export function operationAfter(last: OperationId): OperationId {
  return last === 0x7fffffff ? 1 : last + 1;
}

export function createChannel(id: ChannelId, options: ChannelOptions): void {
  if (!addon().createChannel(id, options)) throw noMemoryFor(options.capacity);
}
