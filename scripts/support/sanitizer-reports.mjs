import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Both accesses are by V8's pool of jobs. A collection can start those below any frame of ours. */
function isBetweenV8Jobs(entry) {
  const accesses = entry.match(/^ +(Previous )?(atomic )?(read|write) of size.*(\n +#.*)+/gim) ?? [];
  const makerOf = (access) =>
    access.split('\n').find((line) => /^ +#/.test(line) && !line.includes('libtsan'));
  return accesses.length === 2 && accesses.every((access) => makerOf(access)?.includes(' v8::platform::'));
}

/** Node is not built with TSan, which therefore takes the atomics among V8's own threads for races. */
const isWithinNode = (entry) =>
  entry.includes('WARNING: ThreadSanitizer') &&
  (!/hwbridge\.node|hwbridge::|simulator::/.test(entry) || isBetweenV8Jobs(entry));

/**
 * What the sanitizers wrote with a `log_path` of `folder`/report. The logs count, not the exit codes: a case may
 * expect its child to die, and so miss what it died of.
 */
export function reportsIn(folder) {
  return readdirSync(folder)
    .filter((name) => name.startsWith('report'))
    .flatMap((name) => readFileSync(join(folder, name), 'utf8').split(/^=+$/m))
    .filter((entry) => !isWithinNode(entry) && !/^\s*(ThreadSanitizer: reported.*\s*)?$/.test(entry))
    .map((entry) => entry.trim());
}
