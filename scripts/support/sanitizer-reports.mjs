import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const isOurs = (text) => /\.node\+|hwbridge::|simulator::/.test(text);

/** Below such a stack's top there may be a call of ours into V8, which went on to work of its own. */
function isStackOfNode(stack) {
  const top = stack.split('\n').find((line) => /^ +#/.test(line) && !line.includes('libtsan'));
  return !isOurs(stack) || top?.includes('(node+');
}

/**
 * Node is not built with TSan, which therefore takes the atomics among V8's own threads for races. A report is Node's
 * when each of its accesses is, and none of our threads has a part in it.
 */
function isWithinNode(entry) {
  if (!entry.includes('WARNING: ThreadSanitizer') || /Thread T\d+ 'hwbridge-/.test(entry)) return false;
  const isOrigin = (part) => /^ *(Location is|Thread T|Mutex M\d+ \(|As if|SUMMARY)/.test(part);
  return entry.split('\n\n').every((part) => isOrigin(part) || isStackOfNode(part));
}

/** Names the frames that the sanitizer has left as offsets into one of `modules`, which are paths. */
function withNames(entry, modules) {
  return entry.replace(/<null> <null> \((\S+)\+(0x\w+)\)/g, (frame, module, offset) => {
    const path = modules.find((path) => path.endsWith(`/${module}`));
    const place = path && spawnSync('addr2line', ['-Cfpe', path, offset], { encoding: 'utf8' }).stdout;
    return place ? `${place.trim()} (${module}+${offset})` : frame;
  });
}

/**
 * What the sanitizers wrote with a `log_path` of `folder`/report. The logs count, not the exit codes: a case may
 * expect its child to die, and so miss what it died of.
 */
export function reportsIn(folder, modules = []) {
  return readdirSync(folder)
    .filter((name) => name.startsWith('report'))
    .flatMap((name) => readFileSync(join(folder, name), 'utf8').split(/^=+$/m))
    .filter((entry) => !isWithinNode(entry) && !/^\s*(ThreadSanitizer: reported.*\s*)?$/.test(entry))
    .map((entry, index) => (index < 3 ? withNames(entry, modules) : entry).trim());
}
