// What a user who was refused a device can do about it.
import { readFileSync, statSync } from 'node:fs';
import type { DeviceInfo } from '../discovery/kind.js';
import { hex4 } from '../text.js';

const ROOT = 0;
const GROUP_MAY_WRITE = 0o020;

/** The group that may use a node, if it is one that a user can join. */
function groupOf(path: string): string | undefined {
  try {
    const { gid, mode } = statSync(path);
    if (gid === ROOT || (mode & GROUP_MAY_WRITE) === 0) return undefined;
    const entry = new RegExp(`^([\\w.-]+):[^:]*:${gid}:`, 'm').exec(readFileSync('/etc/group', 'utf8'));
    return entry?.[1] ?? String(gid);
  } catch {
    return undefined;
  }
}

/** It holds numbers only: text from a device never gets into a rule file. */
function udevRule({ kind, vendorId, productId }: DeviceInfo): string | undefined {
  if (vendorId === undefined || productId === undefined) return undefined;
  const grant = 'MODE="0660", TAG+="uaccess"';
  if (kind === 'serial') {
    const model = `ATTRS{idVendor}=="${hex4(vendorId)}", ATTRS{idProduct}=="${hex4(productId)}"`;
    return `SUBSYSTEM=="tty", ${model}, GROUP="dialout", ${grant}`;
  }
  // The HID core names its devices so on every bus, while the idVendor attribute is USB's alone.
  const model = `${hex4(vendorId)}:${hex4(productId)}`.toUpperCase();
  return `SUBSYSTEM=="hidraw", KERNELS=="*:${model}.*", GROUP="plugdev", ${grant}`;
}

function adviceOnLinux(info: DeviceInfo): string {
  const node = info.kind === 'midi' ? '/dev/snd/seq' : info.path;
  const group = groupOf(node);
  if (group) return `Join the group ${group} with \`sudo usermod -aG ${group} $USER\`, and log in again.`;
  const rule = info.kind === 'midi' ? undefined : udevRule(info);
  if (!rule) return 'Give this user the right to read and write it, through its group or a udev rule.';
  return `Put this udev rule in /etc/udev/rules.d/70-hwbridge.rules, join the group that it names, and plug the device in again:\n${rule}`;
}

export function adviceOnAccess(info: DeviceInfo): string {
  if (process.platform === 'linux') return adviceOnLinux(info);
  if (info.kind !== 'hid') return 'Give this user the right to read and write it.';
  return process.platform === 'darwin'
    ? 'Allow the app that runs Node in System Settings > Privacy & Security > Input Monitoring, and start it again.'
    : 'The system keeps keyboards and mice to itself; open another of its collections.';
}
