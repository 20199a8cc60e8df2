import { setTimeout } from 'node:timers/promises';
import { collectGarbage } from '../../../test/support/usage.mjs';
import { MiB, open } from '../serial/setup.mjs';
import { startStamper } from './native.mjs';

const TRAFFIC = 2 * MiB;
const IDLE = 2000;

/** Opens ports, has them all flooded at once, and leaves them open. Gives the resident KiB afterwards. */
async function residentAfter(library, devices) {
  const stamper = await startStamper(devices, 'bytes', TRAFFIC);
  const ports = await Promise.all(stamper.paths.map(open[library]));
  await new Promise((resolve) => {
    let left = devices * TRAFFIC;
    for (const port of ports) port.on('data', (chunk) => (left -= chunk.length) === 0 && resolve());
    void stamper.start();
  });
  await setTimeout(IDLE);
  await collectGarbage();
  return process.memoryUsage.rss() / 1024;
}

/** The first half pays for what the process needs only once, such as the freed chunks that its allocator keeps. */
export async function memoryPerDevice(library) {
  const devices = 200;
  const before = await residentAfter(library, devices);
  return { resident: ((await residentAfter(library, devices)) - before) / devices };
}
