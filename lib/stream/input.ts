// Takes input out of a channel, and later gives back the memory that a burst has touched there.
import { addon, type ChannelId } from '../addon.js';
import { later } from './turn.js';

/** Under lasting load, the pages are touched anew no more often than this. */
const SHRINK_DELAY = 1000;
/** Each may take 0.2 ms. */
const SHRINKS_IN_A_TURN = 8;

const swollen = new Set<ChannelId>();
let scheduled = false;

function shrinkLater(channel: ChannelId): void {
  swollen.add(channel);
  if (scheduled) return;
  scheduled = true;
  later(() => {
    scheduled = false;
    shrink([...swollen]);
  }, SHRINK_DELAY).unref();
}

/** A channel that holds input is passed over, and comes back with its next read. */
function shrink(channels: ChannelId[]): void {
  for (const channel of channels.splice(0, SHRINKS_IN_A_TURN)) {
    swollen.delete(channel);
    if (addon().shrink(channel)) shrinkLater(channel);
  }
  if (channels.length > 0) later(() => shrink(channels), 1).unref();
}

export function readInput<Target extends Uint8Array>(channel: ChannelId, target: Target): Target {
  if (addon().read(channel, target)) shrinkLater(channel);
  return target;
}

/** Drops bytes until `position` of them have been taken since the open. */
export function skipInputTo(channel: ChannelId, position: number): void {
  addon().skipInputTo(channel, position);
  shrinkLater(channel);
}

/** For a channel that is removed on a thread whose event loop may never turn. */
export function forgetInput(channel: ChannelId): void {
  swollen.delete(channel);
}
