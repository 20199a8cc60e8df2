// For test/support/platform.mjs: the shared cases on the simulator.
import { skipsUnderTsan } from '../native/sanitized.mjs';

export { sizes } from '../native/sanitized.mjs';

const asAnotherUser = [
  "another program's flock lock makes a port busy, until it lets go",
  "another program's exclusive lock makes a port busy, until it lets go",
  'a user without rights is told how to get them',
  'a user without rights can reopen a port at once, however it was released',
  'a process that exits with a port open leaves it free for a user without rights',
];

export const skips = {
  ...Object.fromEntries(
    asAnotherUser.map((name) => [name, 'only its owner may reach the simulated machine']),
  ),
  ...(process.env.LD_PRELOAD?.includes('tsan') && skipsUnderTsan),
};
