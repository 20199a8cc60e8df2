/** Input that has left the native buffer, and that neither the stream nor a call has taken yet. */
export interface Backlog<Chunk> {
  /** The most to take from the native buffer for one ring of the doorbell. */
  readonly batchSize: number;
  /** What it holds, counted as `stats.bytesRead` counts. */
  readonly bytes: number;
  readonly empty: boolean;
  /** Takes over a batch as the addon's read() filled it. */
  add(batch: Buffer): void;
  shift(): Chunk;
  /** Puts back, in front, what a stream held. */
  unshift(chunks: Chunk[]): void;
  clear(): void;
}

/** A call that waits for input. */
export interface Request<Result> {
  /** Takes its result out of the backlog, or takes nothing and returns undefined. It may throw. */
  attempt(): Result | undefined;
  /** It has ended without a result. */
  abandon?(): void;
}
