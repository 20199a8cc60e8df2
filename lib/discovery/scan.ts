import { addon, type NativeError, type NativeListing, type NativeScan } from '../addon.js';
import { DeviceError } from '../errors.js';
import type { Start } from '../stream/command.js';
import { ignore } from '../stream/limits.js';
import { Link } from '../stream/link.js';
import { printable } from '../text.js';
import { idOf } from './id.js';
import { kindIndex, type DeviceInfo, type Found, type Kind } from './kind.js';

/** The devices of one kind, at one moment. Its infos are shared: copy one before a user gets it. */
export interface Scan<Info extends DeviceInfo> {
  readonly devices: Found<Info>[];
  /** The paths of the real devices that isolate() hides. */
  readonly hidden: string[];
  /** Why no real device can be seen. */
  readonly obstacle?: { reason: string; denied: boolean };
}

export function infosOf<Info extends DeviceInfo>(
  kind: Kind<Info>,
  listing: NativeListing,
  virtual: boolean,
): Info[] {
  const { path, name, vendorId, productId, serialNumber, manufacturer, location } = listing;
  return kind.entries(listing).map(({ part, fields }) => {
    const optional = {
      vendorId,
      productId,
      serialNumber,
      manufacturer,
      location,
      interface: listing.interface,
      ...fields,
    };
    const known = Object.entries(optional).filter(([, value]) => value !== undefined && value !== '');
    const id = idOf(kind.name, listing, part);
    const shownName = name || path.slice(path.lastIndexOf('/') + 1);
    return { kind: kind.name, path, id, name: shownName, virtual, ...Object.fromEntries(known) } as Info;
  });
}

/** A virtual device's listing travels as JSON. One that has no name is told from the others by its path. */
export function virtualListing<Info extends DeviceInfo>(
  kind: Kind<Info>,
  path: string,
  json: string,
): NativeListing {
  const stored = JSON.parse(json) as Omit<NativeListing, 'descriptor'> & { descriptor?: string };
  const name = stored.name || `Virtual ${kind.noun} ${path.replace(/\D/g, '')}`;
  const descriptor = stored.descriptor === undefined ? undefined : Buffer.from(stored.descriptor, 'base64');
  return { ...stored, path, name, descriptor };
}

export function toScan<Info extends DeviceInfo>(kind: Kind<Info>, native: NativeScan): Scan<Info> {
  const devices = [...(native.isolated ? [] : native.real), ...native.virtual].flatMap((listing) => {
    const { path, instance, virtualInfo } = listing;
    const facts = virtualInfo === undefined ? listing : virtualListing(kind, path, virtualInfo);
    return infosOf(kind, facts, virtualInfo !== undefined).map((info) => ({ info, instance }));
  });
  if (native.isolated) return { devices, hidden: native.real.map(({ path }) => path) };
  const { obstacle: reason, denied = false } = native;
  return { devices, hidden: [], obstacle: reason === undefined ? undefined : { reason, denied } };
}

export function startListing<Info extends DeviceInfo>(kind: Kind<Info>): Start {
  return (channel, operation) => addon().list(channel, operation, kindIndex(kind));
}

export function cannot(
  action: string,
  { noun }: { noun: string },
  { code, reason, ...origin }: NativeError,
): DeviceError {
  return new DeviceError(code, `Cannot ${action} ${noun}s: ${printable(reason)}.`, origin);
}

async function scanNow<Info extends DeviceInfo>(kind: Kind<Info>): Promise<Scan<Info>> {
  const link = new Link({ capacity: 1 });
  try {
    return toScan(
      kind,
      await link.open<NativeScan>(startListing(kind), (error) => cannot('list', kind, error)),
    );
  } finally {
    link.remove();
  }
}

const queues = new Map<string, { last: Promise<unknown>; next?: Promise<unknown> }>();

/** Gives a scan that began after this call. All who ask in the meantime share it. */
export function scan<Info extends DeviceInfo>(kind: Kind<Info>): Promise<Scan<Info>> {
  const queue = queues.get(kind.name) ?? { last: Promise.resolve() };
  queues.set(kind.name, queue);
  if (!queue.next) {
    queue.next = queue.last.then(() => {
      queue.next = undefined;
      return scanNow(kind);
    });
    queue.last = queue.next.then(ignore, ignore);
  }
  return queue.next as Promise<Scan<Info>>;
}
