// Runs in a process that has injector.c preloaded.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, watch } from 'node:fs';
import { constants } from 'node:os';
import { DeviceError } from 'hwbridge';
import { openFiles, threads } from '../support/usage.mjs';
import { closed, until } from '../support/wait.mjs';

const codes = { ...constants.errno, short: -1, 'one event': -28, refused: constants.errno.EAGAIN };

export const arm = (call, nth, code) => existsSync(`fault:${call}:${nth}:${codes[code]}`);

/** Keeps the faults from a step that another scenario covers. */
export async function spared(step) {
  existsSync('fault:pause');
  try {
    return await step();
  } finally {
    existsSync('fault:resume');
  }
}

/** A listing makes the same few calls for each of many entries, so after many uses it takes larger steps. */
const after = (nth) => (nth < 64 ? nth + 1 : 2 * nth);

let ioThreadRuns = false;

/** The counts of descriptors and threads, without the I/O thread and its poller, which stay. */
function held() {
  ioThreadRuns ||= threads().some(({ name }) => name === 'hwbridge-io');
  return ['fd', 'task'].map((folder) => readdirSync(`/proc/self/${folder}`).length - Number(ioThreadRuns));
}

/**
 * Runs `work(keep)`, and closes each device that it gave to `keep`. The failure of one closes all at once, since the
 * others may be waiting for it. Gives the first error.
 */
async function attempt(work) {
  const kept = [];
  let failure;
  function fail(error) {
    failure ??= error;
    for (const stream of kept) stream.destroy();
  }
  function keep(stream) {
    kept.push(stream.on('error', fail).on('disconnect', fail));
    if (failure) throw failure;
    return stream;
  }
  await work(keep).catch(fail);
  await Promise.all(kept.map((stream) => closed(stream.destroy())));
  return failure;
}

/** Runs `work` again and again, each time with the next use of `call` failing, until there is none left. */
async function failEachUse(call, code, work) {
  const outcome = { struck: 0, errors: 0 };
  let least = held();
  for (let nth = 1; ; nth = after(nth)) {
    const fault = `With ${code} from use ${nth} of ${call}`;
    arm(call, nth, code);
    const error = await attempt(work);
    let now;
    await until(() => (now = held()).every((count, index) => count <= least[index])).catch(() =>
      assert.fail(`${fault}, these stayed: ${openFiles()} ${threads().map(({ name }) => name)}`),
    );
    least = now;
    const struck = existsSync('fault:struck');
    if (error && !(struck && error instanceof DeviceError)) assert.fail(`${fault}: ${error.stack}`);
    if (!struck) return outcome;
    outcome.struck++;
    if (error) outcome.errors++;
  }
}

/** Gives, for each call and code of a plan, how many faults struck and how many of them ended in an error. */
export async function failEach(plan, work) {
  watch(new URL('.', import.meta.url)).close(); // Node keeps the descriptor of its first watcher.
  const outcomes = [];
  for (const [call, codes] of Object.entries(plan)) {
    for (const code of codes) outcomes.push({ call, code, ...(await failEachUse(call, code, work)) });
  }
  return outcomes;
}
