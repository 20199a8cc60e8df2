import type { SerialOptions, SerialSettings } from '../serial/index.js';
import { FLOW_CONTROLS, PARITIES } from '../serial/settings.js';
import { choice, integer, UsageError } from './command.js';

export const SERIAL_OPTIONS = {
  baud: { type: 'string', short: 'b' },
  format: { type: 'string' },
  flow: { type: 'string' },
  dtr: { type: 'string' },
  rts: { type: 'string' },
  eol: { type: 'string' },
} as const;

export const SERIAL_HELP = `  -b, --baud RATE    115200 by default
      --format 8N1   data bits, parity (N, E, O, M or S) and stop bits
      --flow MODE    none, hardware or software
      --dtr on|off   and --rts: both are on by default`;

type Values = Partial<Record<keyof typeof SERIAL_OPTIONS, string>>;

const LINE_ENDS = { none: '', cr: '\r', lf: '\n', crlf: '\r\n' };

export function serialOptions({
  baud = '115200',
  format = '8N1',
  flow = 'none',
  dtr,
  rts,
}: Values): SerialOptions {
  const [, dataBits, letter, stopBits] = /^([5-8])([neoms])(1|1\.5|2)$/.exec(format.toLowerCase()) ?? [];
  if (!letter) throw new UsageError(`--format is such as 8N1 or 7E2, not "${format}".`);
  const line = (name: string, value: string | undefined): boolean | undefined =>
    value === undefined ? undefined : choice(name, value, ['on', 'off']) === 'on';
  return {
    baudRate: integer('--baud', baud, 1, 2 ** 31 - 1),
    dataBits: Number(dataBits) as SerialSettings['dataBits'],
    parity: PARITIES.find((parity) => parity.startsWith(letter)),
    stopBits: Number(stopBits) as SerialSettings['stopBits'],
    flowControl: choice('--flow', flow, FLOW_CONTROLS),
    dtr: line('--dtr', dtr),
    rts: line('--rts', rts),
  };
}

export function lineEnd(name: string): string {
  return LINE_ENDS[choice('--eol', name, ['none', 'cr', 'lf', 'crlf'])];
}

export function describeSettings({ baudRate, dataBits, parity, stopBits }: SerialSettings): string {
  return `${baudRate} ${dataBits}${parity.charAt(0).toUpperCase()}${stopBits}`;
}
