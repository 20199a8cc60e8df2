// Not the globals: in Electron's renderer, those are the window's.
import { setImmediate, setTimeout } from 'node:timers';

/**
 * Runs `task` in a later turn of the event loop. It is Node's function as this module found it: a test's fake
 * timers may never run a task, and one doorbell that is not rearmed silences every device of its thread.
 */
export const nextTurn: (task: () => void) => unknown = setImmediate;

/** The same for setTimeout. */
export const later: (task: () => void, delay: number) => NodeJS.Timeout = setTimeout;
