import { statSync } from 'node:fs';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DeviceInfo } from '../discovery/kind.js';
import * as hid from '../hid/index.js';
import * as midi from '../midi/index.js';
import { checkMessages, messageEnd } from '../midi/message.js';
import * as serial from '../serial/index.js';
import { label } from '../stream/failures.js';
import { ignore } from '../stream/limits.js';
import type { DeviceMembers } from '../stream/streams.js';
import { ExitCode, integer, parse, UsageError, type Command, type Stop } from './command.js';
import { HexError, parseHex } from './hex.js';
import { openFile, readBinaryOrHex, readWhole } from './input-file.js';
import { counted, remark } from './output.js';
import { showProgress } from './progress.js';
import { lineEnd, SERIAL_HELP, SERIAL_OPTIONS, serialOptions } from './serial-options.js';
import { choose, NOUNS, refuseOtherKinds, TARGET_HELP, type Chosen } from './target.js';

const OPTIONS = {
  ...SERIAL_OPTIONS,
  kind: { type: 'string' },
  hex: { type: 'string', short: 'x' },
  file: { type: 'string', short: 'f' },
  'report-id': { type: 'string' },
  feature: { type: 'boolean' },
  delay: { type: 'string' },
} as const;

const ONLY_FOR = { serial: Object.keys(SERIAL_OPTIONS), hid: ['report-id', 'feature'], midi: ['delay'] };
const ESCAPES: Partial<Record<string, string>> = { '\\n': '\n', '\\r': '\r', '\\t': '\t', '\\\\': '\\' };

interface Job {
  readonly values: ReturnType<typeof parse<typeof OPTIONS>>['values'];
  readonly target: Chosen['target'];
  /** The bytes from the command line, or the name of a file. */
  readonly source: Buffer | string;
  readonly signal: AbortSignal;
}

function fromText(text: string): Buffer {
  const parts = text.split(/(\\x[\da-fA-F]{2}|\\.?)/s).map((part, index) => {
    if (index % 2 === 0) return Buffer.from(part);
    if (part.length === 4) return Buffer.from(part.slice(2), 'hex');
    const character = ESCAPES[part];
    if (!character) throw new UsageError(`${part} is no escape. There are \\n, \\r, \\t, \\xNN and \\\\.`);
    return Buffer.from(character);
  });
  return Buffer.concat(parts);
}

function fromHex(hex: string): Buffer {
  try {
    const bytes = parseHex(hex);
    if (bytes.length === 0) throw new UsageError('--hex holds no bytes.');
    return bytes;
  } catch (error) {
    throw error instanceof HexError ? new UsageError(`--hex: ${error.problem}.`) : error;
  }
}

/** Shows progress, and tells how much went out, whatever the outcome. */
async function transfer(
  device: DeviceMembers<DeviceInfo> & NodeJS.EventEmitter & { destroy(): unknown },
  total: number | undefined,
  work: () => Promise<void>,
): Promise<void> {
  // The calls reject with the same error.
  device.on('error', ignore);
  const hideProgress = showProgress(() => device.stats.bytesWritten, total);
  try {
    await work();
    await device.close();
  } catch (error) {
    hideProgress();
    remark(`Stopped after at most ${counted(device.stats.bytesWritten, 'byte')}.`);
    device.destroy();
    throw error;
  }
  hideProgress();
  remark(`Sent ${counted(device.stats.bytesWritten, 'byte')} to ${label(device.info)}.`);
}

/** Throws for a file that is not there, before an open resets the board. Nothing for a pipe. */
function sizeOf(source: Buffer | string): number | undefined {
  if (typeof source !== 'string') return source.length;
  const status = source === '-' ? undefined : statSync(source);
  if (status?.isDirectory()) throw new Error(`${source} is a directory.`);
  return status?.isFile() ? status.size : undefined;
}

async function toSerial({ values, target, source, signal }: Job): Promise<void> {
  const [size, end] = [sizeOf(source), lineEnd(values.eol ?? 'none')];
  const port = await serial.open(target, { ...serialOptions(values), signal });
  // Replies are dropped, or a device that echoes would soon stop taking more.
  port.resume();
  await transfer(port, size && size + end.length, async () => {
    const chunks: AsyncIterable<Buffer> | Buffer[] =
      typeof source === 'string' ? openFile(source, signal) : [source];
    for await (const chunk of chunks) await port.send(chunk);
    await port.send(end);
    await port.drain();
  });
}

async function toHid({ values, target, source, signal }: Job): Promise<void> {
  const reportId = integer('--report-id', values['report-id'] ?? '0', 0, 0xff);
  const data = typeof source === 'string' ? await readWhole(source, signal) : source;
  const device = await hid.open(target, { signal });
  await transfer(device, data.length, () =>
    values.feature ? device.sendFeatureReport(reportId, data) : device.sendReport(reportId, data),
  );
}

function isBinaryMidi(bytes: Buffer): boolean {
  if (bytes.toString('latin1', 0, 4) === 'MThd')
    throw new Error(
      'That is a Standard MIDI File, which needs a player. Give raw messages, as in a .syx file.',
    );
  return (bytes[0] ?? 0) >= 0x80;
}

async function toMidi({ values, target, source, signal }: Job): Promise<void> {
  const delay = integer('--delay', values.delay ?? '0', 0, 60_000);
  // All of it is checked first: half a dump can leave an instrument in a bad state.
  const bytes = checkMessages(
    'data',
    typeof source === 'string' ? await readBinaryOrHex(source, signal, isBinaryMidi) : source,
  );
  const output = await midi.openOutput(target, { signal });
  await transfer(output, bytes.length, async () => {
    for (let start = 0; start < bytes.length;) {
      const end = delay > 0 ? messageEnd(bytes, start) : bytes.length;
      // The pause counts from when a cable would have carried the message, at 3.125 bytes in a millisecond.
      const cable =
        end < bytes.length ? sleep(delay + (end - start) / 3.125, undefined, { signal }) : undefined;
      await Promise.all([output.send(bytes.subarray(start, end)), cable]);
      start = end;
    }
    await finished(output.end());
  });
}

async function run(args: string[], { signal }: Stop): Promise<number> {
  const { values, positionals } = parse(args, OPTIONS, 2);
  const [name, text] = positionals;
  const sources = [
    text === undefined ? text : fromText(text),
    values.hex === undefined ? undefined : fromHex(values.hex),
    values.file,
  ];
  const [source, ...extra] = sources.filter((each) => each !== undefined);
  if (source === undefined || extra.length > 0)
    throw new UsageError('Name a device, and one thing to send: text, --hex or --file.');
  const { kind, target } = await choose(name, values.kind, 'output');
  refuseOtherKinds(values, ONLY_FOR, kind);
  if (kind !== 'serial' && text !== undefined)
    throw new UsageError(`Text is for serial ports. Give ${NOUNS[kind]} --hex or --file.`);
  await { serial: toSerial, hid: toHid, midi: toMidi }[kind]({ values, target, source, signal });
  return ExitCode.ok;
}

export const send: Command = {
  summary: 'Send text, hex or a file to a device',
  help: `Usage: hwbridge send <target> <text | --hex BYTES | --file PATH> [options]

Sends, and waits until the last byte has left. Text may hold \\n, \\r, \\t, \\xNN and \\\\.
${TARGET_HELP}

  -x, --hex BYTES    such as "f0 7e 7f" or 0x01,0x02
  -f, --file PATH    - is standard input
      --kind KIND    serial, hid or midi, where the target could be several

Serial:
${SERIAL_HELP}
      --eol END      cr, lf or crlf, to follow the data

HID, where the bytes are one report without its ID:
      --report-id N  0 by default
      --feature      a feature report, not an output report

MIDI, where the bytes are whole messages, and a .syx file may be binary or hex:
      --delay MS     a pause between messages

Examples:
  hwbridge send /dev/ttyUSB0 'AT\\r' --baud 9600
  hwbridge send 27b8:01ed --feature --report-id 1 --hex '63 ff 00 00'
  hwbridge send 'USB MIDI Interface' --file patches.syx --delay 50`,
  run,
};
