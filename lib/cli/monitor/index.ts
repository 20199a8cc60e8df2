import { existsSync } from 'node:fs';
import * as hid from '../../hid/index.js';
import { IGNORABLE } from '../../midi/framer.js';
import * as midi from '../../midi/index.js';
import * as serial from '../../serial/index.js';
import type { OpenOptions } from '../../stream/open-options.js';
import { atMostOne, choice, ExitCode, parse, type Command, type Stop } from '../command.js';
import { describeSettings, lineEnd, SERIAL_HELP, SERIAL_OPTIONS, serialOptions } from '../serial-options.js';
import { choose, refuseOtherKinds, TARGET_HELP, type Chosen } from '../target.js';
import { remark } from '../output.js';
import { HidView } from './hid-view.js';
import { Session, type Style } from './session.js';
import { passInput } from './typing.js';
import { midiView, SerialView } from './views.js';

const OPTIONS = {
  ...SERIAL_OPTIONS,
  kind: { type: 'string' },
  hex: { type: 'boolean', short: 'x' },
  json: { type: 'boolean' },
  raw: { type: 'boolean' },
  echo: { type: 'boolean' },
  ignore: { type: 'string' },
  reconnect: { type: 'boolean', short: 'r' },
  'no-time': { type: 'boolean' },
} as const;

const ONLY_FOR = { serial: [...Object.keys(SERIAL_OPTIONS), 'raw', 'echo'], midi: ['ignore'] };

interface Job {
  readonly values: ReturnType<typeof parse<typeof OPTIONS>>['values'];
  readonly target: Chosen['target'];
  readonly style: Style;
  readonly reconnect: boolean;
  readonly stop: Stop;
}

/** A stop ends the open alone. The same signal, left with the device, would discard what is not yet shown. */
async function opening<Device>(
  { stop, reconnect }: Job,
  open: (options: OpenOptions) => Promise<Device>,
): Promise<Device> {
  const cancel = new AbortController();
  const abort = (): void => cancel.abort();
  stop.signal.throwIfAborted();
  stop.signal.addEventListener('abort', abort);
  try {
    return await open({ signal: cancel.signal, reconnect, wait: reconnect });
  } finally {
    stop.signal.removeEventListener('abort', abort);
  }
}

async function watchSerial(job: Job): Promise<void> {
  const { values, target, style, reconnect, stop } = job;
  const [settings, end] = [serialOptions(values), lineEnd(values.eol ?? 'crlf')];
  const port = await opening(job, (options) => serial.open(target, { ...settings, ...options }));
  const session = new Session(port, new SerialView(values.raw ? 'raw' : values.hex ? 'hex' : 'text'), style);
  const releaseInput = passInput(port, stop, {
    lineEnd: end,
    onSent: (keys) => values.echo && void session.show(keys),
    onRefused: () => session.tell('unsent', 'Not sent: the port is away.'),
  });
  // At once, so that a second Ctrl-C is a signal again.
  stop.signal.addEventListener('abort', releaseInput);
  try {
    await session.run(stop.signal, { reconnect, detail: ` at ${describeSettings(port.settings)}` });
  } finally {
    releaseInput();
  }
}

async function watchHid(job: Job): Promise<void> {
  const device = await opening(job, (options) => hid.open(job.target, options));
  const view = new HidView(() => device.descriptor, job.values.hex ?? false);
  await new Session(device, view, job.style).run(job.stop.signal, job);
}

async function watchMidi(job: Job): Promise<void> {
  const ignore = job.values.ignore?.split(',').map((name) => choice('--ignore', name, IGNORABLE));
  const input = await opening(job, (options) => midi.openInput(job.target, { ...options, ignore }));
  await new Session(input, midiView(job.values.hex ?? false), job.style).run(job.stop.signal, job);
}

async function run(args: string[], stop: Stop): Promise<number> {
  const { values, positionals } = parse(args, OPTIONS, 1);
  atMostOne(values, ['hex', 'json', 'raw']);
  atMostOne(values, ['echo', 'json']);
  const { json = false, reconnect = false } = values;
  const [name = ''] = positionals;
  const { kind, target, info } = await choose(name, values.kind, 'input');
  refuseOtherKinds(values, ONLY_FOR, kind);
  if (reconnect && !info && !existsSync(name)) remark(`Waiting for ${name}.`);
  const style = { json, timestamps: !values['no-time'] };
  await { serial: watchSerial, hid: watchHid, midi: watchMidi }[kind]({
    values,
    target,
    style,
    reconnect,
    stop,
  });
  return ExitCode.ok;
}

export const monitor: Command = {
  summary: 'Show what a device sends, and type to a serial port',
  help: `Usage: hwbridge monitor <target> [options]

Shows what a device sends, until Ctrl-C, and then its rates and losses. Serial input is text, with control characters
escaped, and what you type goes to the port. HID reports are decoded by usage, with * on what changed. MIDI is decoded.
${TARGET_HELP}

  -x, --hex          bytes, not text or values
      --json         one object on each line
      --no-time      no timestamps
  -r, --reconnect    waits for the device, and outlives unplugs
      --kind KIND    serial, hid or midi, where the target could be several or is absent

Serial:
${SERIAL_HELP}
      --eol END      what Enter sends: cr, lf, or crlf by default
      --echo         shows what you type
      --raw          the bytes as they are, so the device can control your terminal

MIDI:
      --ignore LIST  any of sysex,clock,activeSensing

Examples:
  hwbridge monitor /dev/ttyACM0 --baud 9600 --reconnect
  hwbridge monitor 046d:c077
  hwbridge monitor 'Keystation 49' --ignore clock --json`,
  endless: true,
  run,
};
