import { statSync } from 'node:fs';
import { DeviceError } from '../errors.js';
import * as hid from '../hid/index.js';
import { label } from '../stream/failures.js';
import { hex4 } from '../text.js';
import { ExitCode, parse, UsageError, type Command, type Stop } from './command.js';
import { readBinaryOrHex } from './input-file.js';
import { counted, printLines, styled, table, toJson } from './output.js';
import { choose, TARGET_HELP } from './target.js';
import { nameOfUsage } from './usages.js';

const MOST_USAGES_SHOWN = 8;
const FLAGS = [
  'array',
  'relative',
  'wrap',
  'nonLinear',
  'noPreferredState',
  'nullState',
  'volatile',
  'bufferedBytes',
] as const;

function usagesOf({ usages, constant }: hid.HidField): string {
  if (usages.length === 0) return constant ? 'padding' : 'no usage';
  const names = usages.slice(0, MOST_USAGES_SHOWN).map(({ usagePage, minimum, maximum }) => {
    const first = nameOfUsage(usagePage, minimum);
    return minimum === maximum ? first : `${first} to ${nameOfUsage(usagePage, maximum)}`;
  });
  return [...names, ...(usages.length > names.length ? [`${usages.length - names.length} more`] : [])].join(
    ', ',
  );
}

function treeLines(collection: hid.HidCollection, indent = ''): string[] {
  const { usagePage, usage, type, fields, children } = collection;
  const page = hid.usagePageName(usagePage) ?? `page ${hex4(usagePage)}`;
  return [
    `${indent}${styled('bold', nameOfUsage(usagePage, usage))} (${page}, ${type} collection)`,
    ...fields
      .filter((field) => !field.constant)
      .map((field) => `${indent}  ${field.type} ${field.reportId}: ${usagesOf(field)}`),
    ...children.flatMap((child) => treeLines(child, `${indent}  `)),
  ];
}

function fieldRow(field: hid.HidField): string[] {
  const { bitOffset, bitSize, count, constant } = field;
  const last = bitOffset + bitSize * count - 1;
  const notes: string[] = constant ? ['constant'] : FLAGS.filter((flag) => field[flag]);
  if (!constant && field.unit !== 0) {
    notes.push(
      `${field.physicalMinimum}..${field.physicalMaximum} × 10^${field.unitExponent} of unit 0x${field.unit.toString(16)}`,
    );
  }
  const range = constant ? '' : `${field.logicalMinimum}..${field.logicalMaximum}`;
  return [
    last > bitOffset ? `${bitOffset}-${last}` : `${bitOffset}`,
    `${count} × ${bitSize}`,
    range,
    usagesOf(field),
    notes.join(', '),
  ];
}

function reportLines({ type, reportId, byteLength, fields }: hid.HidReportLayout): string[] {
  const rows = table([['BITS', 'SIZE', 'RANGE', 'USAGE', 'NOTES'], ...fields.map(fieldRow)]);
  return [
    '',
    styled('bold', `${type} report ${reportId}: ${counted(byteLength, 'byte')}`),
    ...rows.map((row) => `  ${row}`),
  ];
}

/** A descriptor cannot do without a usage page, and the tag of one is a byte that no text has. */
function isBinary(bytes: Buffer): boolean {
  return bytes.some((byte) => byte < 0x09);
}

function isFile(path: string): boolean {
  try {
    return path === '-' || !statSync(path).isCharacterDevice();
  } catch {
    return false;
  }
}

async function fromDevice(text: string, signal: AbortSignal): Promise<hid.HidDescriptor> {
  const { target, info } = await choose(text, 'hid');
  if (!info)
    throw new DeviceError(
      'ERR_DEVICE_NOT_FOUND',
      `${text} is neither a file nor a HID device. "hwbridge list hid" shows what is there.`,
    );
  const device = await hid.open(target, { signal });
  await device.close();
  if (device.descriptor) return device.descriptor;
  throw new DeviceError(
    'ERR_HID_DESCRIPTOR',
    `The descriptor of ${label(info)} cannot be parsed. "hwbridge monitor" still shows its reports.`,
  );
}

async function run(args: string[], { signal }: Stop): Promise<number> {
  const { values, positionals } = parse(args, { json: { type: 'boolean' } }, 1);
  const [source] = positionals;
  if (!source) throw new UsageError('Name a HID device or a file.');
  const { raw, collections, reports } = isFile(source)
    ? hid.parseDescriptor(await readBinaryOrHex(source, signal, isBinary))
    : await fromDevice(source, signal);
  await printLines(
    values.json
      ? [toJson({ raw: raw?.toString('hex') ?? null, collections, reports }, 2)]
      : [...collections.flatMap((collection) => treeLines(collection)), ...reports.flatMap(reportLines)],
  );
  return ExitCode.ok;
}

export const descriptor: Command = {
  summary: "Show a HID descriptor's tree, and the bits of each report",
  help: `Usage: hwbridge descriptor <target | file | -> [--json]

Shows a HID report descriptor's collections, and the layout of each report. Bits count from the first byte after
the report ID. A file may be binary or hex: spaced, with 0x and commas, or a C array with comments.
${TARGET_HELP}

Examples:
  hwbridge descriptor 046d:c077
  hwbridge descriptor usb_descriptor.h`,
  run,
};
