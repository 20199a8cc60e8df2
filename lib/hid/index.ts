import { listDevices, type Filter } from '../discovery/filter.js';
import { checkTarget, type Target } from '../discovery/target.js';
import { watchDevices, type DeviceChange, type WatchOptions } from '../discovery/watch.js';
import { BlockingDevice } from '../stream/blocking-device.js';
import { checkOpenOptions } from '../stream/open-options.js';
import { kDevice } from '../stream/streams.js';
import { HidDeviceSync } from './device-sync.js';
import { HidDevice } from './device.js';
import { HidDriver, type HidOptions } from './driver.js';
import { hidKind, type HidInfo } from './kind.js';

export { DeviceError } from '../errors.js';
export { usageName, usagePageName } from './descriptor/names.js';
export { parseDescriptor } from './descriptor/parse.js';
export type * from './descriptor/types.js';
export type { GetReportOptions, SendReportOptions } from './driver.js';
export type { HidReport, OutgoingReport, ReportData } from './reports.js';
export { HidDevice, HidDeviceSync, type HidInfo, type HidOptions };

/** Gives one entry for each top-level collection. Opens no device. */
export function list(filter?: Filter<HidInfo>): Promise<HidInfo[]> {
  return listDevices(hidKind, filter);
}

/** Gives the entries that are there, and then each that comes or goes. */
export function watch(
  filter?: Filter<HidInfo>,
  options?: WatchOptions,
): AsyncIterableIterator<DeviceChange<HidInfo>> {
  return watchDevices(hidKind, filter, options);
}

export async function open(target: Target<HidInfo>, options?: HidOptions): Promise<HidDevice> {
  const [checked, settings] = [checkTarget(hidKind, target), checkOpenOptions(options)];
  const device = new HidDevice(new HidDriver(options), settings);
  await device[kDevice].open(checked);
  return device;
}

/** Opens a device whose calls block their thread. */
export function openSync(target: Target<HidInfo>, options?: HidOptions): HidDeviceSync {
  const [checked, settings] = [checkTarget(hidKind, target), checkOpenOptions(options)];
  const driver = new HidDriver(options);
  return new HidDeviceSync(new BlockingDevice(driver, checked, settings), driver);
}
