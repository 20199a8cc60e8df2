import type { NativeSerialSettings } from '../addon.js';
import { invalidType, invalidValue } from '../errors.js';
import { checkBoolean, checkInteger, checkObject, checkOneOf } from '../validate.js';

// In the order of their enums in native/os/serial.h.
const STOP_BITS = [1, 1.5, 2] as const;
export const PARITIES = ['none', 'even', 'odd', 'mark', 'space'] as const;
export const FLOW_CONTROLS = ['none', 'hardware', 'software'] as const;

const LONGEST_RS485_DELAY = 60_000;

export interface Rs485Settings {
  /** Whether RTS is high while sending, as it is by default. */
  rtsOnSend: boolean;
  /** In milliseconds. */
  delayBeforeSend: number;
  delayAfterSend: number;
  receiveDuringSend: boolean;
}

export interface SerialSettings {
  /** Any rate that the driver takes. */
  baudRate: number;
  dataBits: 5 | 6 | 7 | 8;
  stopBits: (typeof STOP_BITS)[number];
  parity: (typeof PARITIES)[number];
  flowControl: (typeof FLOW_CONTROLS)[number];
  /** Whether DTR and RTS drop when the port is closed. */
  hangUpOnClose: boolean;
  /** Asks the driver to pass on each byte at once. One that cannot is no error. */
  lowLatency: boolean;
  rs485: false | Rs485Settings;
}

export type SerialUpdate = Partial<Omit<SerialSettings, 'rs485'>> & {
  rs485?: boolean | Partial<Rs485Settings>;
};

const DEFAULT_SETTINGS: NativeSerialSettings = {
  baudRate: 0,
  dataBits: 8,
  stopBits: 0,
  parity: 0,
  flowControl: 0,
  hangUpOnClose: true,
  rtsOnSend: true,
  receiveDuringSend: false,
  delayBeforeSend: 0,
  delayAfterSend: 0,
};

function indexIn(name: string, value: unknown, choices: readonly unknown[]): number {
  return choices.indexOf(checkOneOf(name, value, choices));
}

function checkRs485(value: unknown): Partial<NativeSerialSettings> {
  if (typeof value !== 'boolean' && (typeof value !== 'object' || value === null)) {
    throw invalidType('rs485', 'a boolean or an object', value);
  }
  const details: Partial<Rs485Settings> = typeof value === 'object' ? value : {};
  const { rtsOnSend = true, receiveDuringSend = false, delayBeforeSend = 0, delayAfterSend = 0 } = details;
  return {
    rs485: value !== false,
    rtsOnSend: checkBoolean('rs485.rtsOnSend', rtsOnSend),
    receiveDuringSend: checkBoolean('rs485.receiveDuringSend', receiveDuringSend),
    delayBeforeSend: checkInteger('rs485.delayBeforeSend', delayBeforeSend, 0, LONGEST_RS485_DELAY),
    delayAfterSend: checkInteger('rs485.delayAfterSend', delayAfterSend, 0, LONGEST_RS485_DELAY),
  };
}

const CHECKS: Record<keyof SerialSettings, (value: unknown) => Partial<NativeSerialSettings>> = {
  baudRate: (value) => ({ baudRate: checkInteger('baudRate', value, 1, 2 ** 31 - 1) }),
  dataBits: (value) => ({ dataBits: checkOneOf('dataBits', value, [5, 6, 7, 8]) }),
  stopBits: (value) => ({ stopBits: indexIn('stopBits', value, STOP_BITS) }),
  parity: (value) => ({ parity: indexIn('parity', value, PARITIES) }),
  flowControl: (value) => ({ flowControl: indexIn('flowControl', value, FLOW_CONTROLS) }),
  hangUpOnClose: (value) => ({ hangUpOnClose: checkBoolean('hangUpOnClose', value) }),
  lowLatency: (value) => ({ lowLatency: checkBoolean('lowLatency', value) }),
  rs485: checkRs485,
};

function checkNamed(settings: SerialUpdate): Partial<NativeSerialSettings> {
  const checked = {};
  for (const [name, check] of Object.entries(CHECKS)) {
    const value = settings[name as keyof SerialUpdate];
    if (value !== undefined) Object.assign(checked, check(value));
  }
  return checked;
}

/** From the options of an open, which hold other things too. */
export function checkSettings(options: SerialUpdate): NativeSerialSettings {
  checkObject('options', options);
  return { ...DEFAULT_SETTINGS, ...CHECKS.baudRate(options.baudRate), ...checkNamed(options) };
}

export function checkUpdate(settings: SerialUpdate): Partial<NativeSerialSettings> {
  checkObject('settings', settings);
  const stranger = Object.keys(settings).find((name) => !Object.hasOwn(CHECKS, name));
  if (stranger !== undefined)
    throw invalidValue('settings', `made of ${Object.keys(CHECKS).join(', ')}`, stranger);
  return checkNamed(settings);
}

export function fromNative(native: NativeSerialSettings): Readonly<SerialSettings> {
  const { baudRate, hangUpOnClose, rtsOnSend, delayBeforeSend, delayAfterSend, receiveDuringSend } = native;
  return Object.freeze({
    baudRate,
    dataBits: native.dataBits as SerialSettings['dataBits'],
    stopBits: STOP_BITS[native.stopBits] ?? 1,
    parity: PARITIES[native.parity] ?? 'none',
    flowControl: FLOW_CONTROLS[native.flowControl] ?? 'none',
    hangUpOnClose,
    lowLatency: native.lowLatency ?? false,
    rs485: native.rs485
      ? Object.freeze({ rtsOnSend, delayBeforeSend, delayAfterSend, receiveDuringSend })
      : false,
  });
}
