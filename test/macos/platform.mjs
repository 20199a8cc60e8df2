// For test/support/platform.mjs: the shared cases on the simulator.
export { sizes } from '../native/sanitized.mjs';

const asAnotherUser = [
  "another program's flock lock makes a port busy, until it lets go",
  "another program's exclusive lock makes a port busy, until it lets go",
  'a user without rights is told how to get them',
  'a user without rights can reopen a port at once, however it was released',
  'a process that exits with a port open leaves it free for a user without rights',
];

// ASan's run has these. They count or wait, and give TSan no interleaving that the other cases lack.
const notAboutThreads = [
  'opening and closing leaves no stream behind',
  'opening and closing leaves no memory behind',
  'an open device is not lost to garbage collection',
  'an open device keeps the process alive, as it does after unref() and ref()',
  "a device opens, moves data and closes while libuv's only pool thread is busy",
];

const underTsan = process.env.LD_PRELOAD?.includes('tsan');

export const skips = {
  ...Object.fromEntries(
    asAnotherUser.map((name) => [name, 'only its owner may reach the simulated machine']),
  ),
  ...Object.fromEntries(notAboutThreads.map((name) => [name, underTsan && 'it runs under ASan'])),
  'an idle device wakes no thread': underTsan && "TSan's own thread wakes every 100 ms",
};
