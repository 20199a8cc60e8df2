// Moves values between a rig's device, the far side, and its open stream, the near side, in whichever directions
// the rig has. The two sides are apart because they often run on different threads.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { event, write } from '../support/wait.mjs';

export const counting = (length) => Array.from({ length }, (_, index) => index % 128);

const QUESTION = [3, 1, 4];
const ANSWER = [127, 0, 10];

export async function readValues(rig, stream, count) {
  const values = [];
  for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
    if (values.push(...rig.decode(chunk)) >= count) break;
  }
  // A tick after an iterator has left, Node resumes a stream that by then has a 'data' listener, paused or not.
  await setImmediate();
  return values;
}

export async function nearExchange(rig, stream) {
  if (rig.decode) assert.deepEqual(await readValues(rig, stream, QUESTION.length), QUESTION);
  if (rig.encode) for (const chunk of rig.encode(ANSWER)) await write(stream, chunk);
}

async function farExchange(rig, device) {
  if (rig.decode) await device.send(QUESTION);
  if (rig.encode) assert.deepEqual([...(await device.receive(ANSWER.length))], ANSWER);
}

/** Shows that the stream works. */
export async function exchange(rig, device, stream) {
  await Promise.all([nearExchange(rig, stream), farExchange(rig, device)]);
}

/**
 * Writes as fast as backpressure allows, until a write fails. Returns a list that grows by an array for each write,
 * which holds what each call of its callback was given.
 */
export function keepWriting(rig, stream) {
  const chunks = rig.encode(counting(rig.burst));
  const writes = [];
  let failed = false;
  function writeMore() {
    if (failed) return;
    for (const chunk of chunks) {
      const calls = [];
      writes.push(calls);
      stream.write(chunk, (error) => {
        calls.push(error?.code ?? 'ok');
        failed ||= Boolean(error);
      });
    }
    void (stream.writableNeedDrain ? event(stream, 'drain') : setImmediate()).then(writeMore);
  }
  writeMore();
  return writes;
}

/** Keeps the near side busy, and resolves once data has moved each way. The far side must be flooding. */
export async function nearFlood(rig, stream) {
  const moved = [];
  if (rig.decode) moved.push(event(stream.resume(), 'data'));
  if (rig.encode) {
    moved.push(write(stream, rig.encode([0])[0]));
    keepWriting(rig, stream);
  }
  await Promise.all(moved);
}

async function farFlood(rig, device, signal) {
  async function repeat(step) {
    try {
      while (!signal?.aborted) await Promise.all([step(), setImmediate()]);
    } catch {
      // A flood is there to be cut off. One that fails to start shows on the near side, where nothing moves.
    }
  }
  const values = counting(rig.burst);
  if (rig.decode) void repeat(() => device.send(values));
  if (rig.encode) void repeat(() => device.receive(rig.burst));
}

/** What a scenario can ask of the thread that has the device. */
export const farActions = {
  exchange: farExchange,
  flood: farFlood,
  unplug: async (rig, device) => device.unplug(),
};
