// Takes input out of a channel, and later gives back the memory that a burst has touched there.
import { addon, type ChannelId } from '../addon.js';
import { later } from './turn.js';

/** Under lasting load, the pages are touched anew no more often than this. */
const SHRINK_DELAY = 1000;

let swollen = new Set<ChannelId>();

function shrinkLater(channel: ChannelId): void {
  if (swollen.size === 0) later(shrinkAll, SHRINK_DELAY).unref();
  swollen.add(channel);
}

/** A channel that holds input is passed over, and comes back with its next read. */
function shrinkAll(): void {
  const channels = swollen;
  swollen = new Set();
  for (const channel of channels) if (addon().shrink(channel)) shrinkLater(channel);
}

export function readInput<Target extends Uint8Array>(channel: ChannelId, target: Target): Target {
  if (addon().read(channel, target)) shrinkLater(channel);
  return target;
}
