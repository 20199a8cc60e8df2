import {
  addon,
  type ChannelId,
  type InputSignals,
  type NativeSerialSettings,
  type OperationId,
  type OutputSignals,
} from '../addon.js';
import { invalidValue } from '../errors.js';
import { ByteBacklog } from '../stream/byte-backlog.js';
import { ByteWrite, type Command } from '../stream/command.js';
import type { Driver } from '../stream/driver.js';
import type { OpenOptions } from '../stream/open-options.js';
import { checkBoolean, checkNumber, checkObject } from '../validate.js';
import { serialKind, type SerialInfo } from './kind.js';
import {
  checkSettings,
  checkUpdate,
  fromNative,
  type SerialSettings,
  type SerialUpdate,
} from './settings.js';

export interface SerialOptions extends OpenOptions, SerialUpdate {
  baudRate: number;
  /** Both are raised by default. Linux pulses them at the open regardless. */
  dtr?: boolean;
  rts?: boolean;
  /** Keeps other programs from opening the port, as it does by default. */
  exclusive?: boolean;
}

export interface DiscardOptions {
  input?: boolean;
  output?: boolean;
}

const LONGEST_BREAK = 24 * 60 * 60 * 1000;

/** Gives those of `names` that are set. */
function checkLines<Name extends string>(
  lines: Partial<Record<Name, unknown>>,
  names: readonly Name[],
): Partial<Record<Name, boolean>> {
  const checked: Partial<Record<Name, boolean>> = {};
  for (const name of names) if (lines[name] !== undefined) checked[name] = checkBoolean(name, lines[name]);
  return checked;
}

/** As checkLines(), where a name that is misspelt must not pass for a line that is left alone. */
export function checkSignals<Name extends string>(
  signals: Partial<Record<Name, unknown>>,
  names: readonly Name[],
): Partial<Record<Name, boolean>> {
  checkObject('signals', signals);
  const stranger = Object.keys(signals).find((name) => !names.includes(name as Name));
  if (stranger !== undefined) throw invalidValue('signals', `made of ${names.join(', ')}`, stranger);
  return checkLines(signals, names);
}

/** A port's settings, and the commands that its stream and its blocking form share. */
export class SerialDriver implements Driver<SerialInfo> {
  readonly kind = serialKind;
  readonly backlog = new ByteBacklog();
  readonly drain: Command = { action: 'drain', start: addon().drain };
  readonly beforeClose = this.drain;
  readonly getSignals: Command<InputSignals> = {
    action: 'read the signals of',
    start: addon().getLines,
    finish: (lines: InputSignals) => lines,
  };

  /** As read back from the driver. */
  settings!: Readonly<SerialSettings>;
  /** What a reconnect asks for. */
  #wanted: NativeSerialSettings;
  #lines: Partial<OutputSignals>;
  readonly #exclusive: boolean;

  constructor(options: SerialOptions) {
    this.#wanted = checkSettings(options);
    this.#lines = checkLines(options, ['dtr', 'rts']);
    this.#exclusive = checkLines(options, ['exclusive']).exclusive ?? true;
  }

  open(channel: ChannelId, operation: OperationId, { path }: SerialInfo): void {
    addon().openSerial(channel, operation, path, this.#wanted, this.#lines, this.#exclusive);
  }

  opened(actual: NativeSerialSettings): void {
    this.settings = fromNative(actual);
  }

  encode(chunk: unknown, encoding?: BufferEncoding): ByteWrite {
    return new ByteWrite(chunk, encoding);
  }

  update(settings: SerialUpdate): Command {
    const change = checkUpdate(settings);
    let wanted: NativeSerialSettings;
    return {
      action: 'configure',
      start: (channel, operation) => {
        // Merged when its turn comes, so that it builds on the updates before it.
        wanted = { ...this.#wanted, ...change };
        addon().configure(channel, operation, wanted);
      },
      finish: (actual: NativeSerialSettings) => {
        this.#wanted = wanted;
        this.opened(actual);
      },
    };
  }

  setSignals(signals: Partial<OutputSignals>): Command {
    const lines = checkSignals(signals, ['dtr', 'rts', 'break']);
    return {
      action: 'set the signals of',
      start: (channel, operation) => addon().setLines(channel, operation, lines),
      finish: () => {
        this.#lines = { ...this.#lines, ...checkLines(lines, ['dtr', 'rts']) };
      },
    };
  }

  sendBreak(duration: number): Command {
    checkNumber('duration', duration, 0, LONGEST_BREAK);
    return {
      action: 'send a break on',
      start: (channel, operation) => addon().sendBreak(channel, operation, duration),
    };
  }

  /** Naming one side as true means that side alone. */
  sidesToDiscard(options: DiscardOptions = {}): Required<DiscardOptions> {
    checkObject('options', options);
    const { input, output } = checkLines(options, ['input', 'output']);
    return { input: input ?? output !== true, output: output ?? input !== true };
  }

  /** `flushed` learns how much had been read from the port when the OS's buffer was emptied. */
  discard({ input, output }: Required<DiscardOptions>, flushed: (staleUntil: number) => void): Command {
    return {
      action: 'discard the buffers of',
      start: (channel, operation) => addon().discard(channel, operation, input, output),
      finish: ({ staleUntil }: { staleUntil: number }) => flushed(staleUntil),
    };
  }
}
