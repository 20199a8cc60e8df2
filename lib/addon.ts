// The addon's face, as native/napi/ exposes it. It trusts its arguments: whatever a user gave is checked first.
import type { BridgeAddon } from './bridge/native.js';
import type { DeviceErrorCode } from './errors.js';
import { loadBinary } from './loader.js';

/** Names a native channel, and the JS object that its environment's doorbell calls. */
export type ChannelId = number;
/** Names an open, a write, a call or a release, until its 'done' event. None is 0. */
export type OperationId = number;

export const Topic = { data: 0, events: 1 } as const;
export type Topic = (typeof Topic)[keyof typeof Topic];

export interface ChannelOptions {
  capacity: number;
  /** Whole messages, else a stream of bytes. */
  messages?: boolean;
  stopAtLoss?: boolean;
  largestMessage?: number;
  /** JS will block on it, and never hear of it through the event loop. */
  blocking?: boolean;
}

export interface NativeError {
  code: DeviceErrorCode;
  reason: string;
  syscall?: string;
  osCode?: number;
}

export interface NativeFailure {
  /** The write or call that had begun, if any, and how many of its bytes were sent. */
  cutOff: OperationId;
  sent: number;
  mayHaveLost: boolean;
}

export interface InputSignals {
  cts: boolean;
  dsr: boolean;
  dcd: boolean;
  ri: boolean;
}

export interface OutputSignals {
  dtr: boolean;
  rts: boolean;
  break: boolean;
}

export interface NativeHidRequest {
  request: number;
  reportType: number;
  reportId: number;
  /** Present when the host sets the report. */
  data?: Buffer;
}

export type NativeEvent =
  | { type: 'done'; operation: OperationId; fields: object; error?: NativeError }
  | { type: 'failed'; fields: NativeFailure; error: NativeError }
  | { type: 'overflow' | 'change' }
  | { type: 'watching' | 'lines'; fields: InputSignals }
  | { type: 'control'; fields: OutputSignals }
  | { type: 'request'; fields: NativeHidRequest };

/** Counters since the open. They go on through reconnects. */
export interface DeviceStats {
  bytesRead: number;
  bytesWritten: number;
  /** Bytes that have been read from the device, and not yet given to the stream or to a call. */
  buffered: number;
  /** Messages that were dropped, or a serial line's overruns. */
  lost: number;
  framingErrors: number;
  parityErrors: number;
  overruns: number;
  breaks: number;
}

/** Text is empty when unknown. */
export interface NativeListing {
  path: string;
  instance: string;
  name: string;
  manufacturer: string;
  serialNumber: string;
  location: string;
  vendorId?: number;
  productId?: number;
  interface?: number;
  port?: number;
  /** JSON of the listing that a virtual device was created with. */
  virtualInfo?: string;

  // HID: a descriptor, or one of its top-level collections, counted from 0.
  bus?: string;
  descriptor?: Uint8Array;
  usagePage?: number;
  usage?: number;
  collection?: number;

  // MIDI
  direction?: 'input' | 'output';
  /** On Linux, the client's name and the port's, with a colon between them. */
  alsaName?: string;
}

export interface NativeScan {
  real: NativeListing[];
  virtual: NativeListing[];
  isolated: boolean;
  /** Why no real MIDI port can be seen, and whether that is for lack of a permission. */
  obstacle?: string;
  denied?: boolean;
}

/** Choices go by their index. */
export interface NativeSerialSettings {
  baudRate: number;
  dataBits: number;
  stopBits: number;
  parity: number;
  flowControl: number;
  hangUpOnClose: boolean;
  lowLatency?: boolean;
  rs485?: boolean;
  rtsOnSend: boolean;
  receiveDuringSend: boolean;
  delayBeforeSend: number;
  delayAfterSend: number;
}

export interface NativeHidField {
  bitOffset: number;
  bitSize: number;
  count: number;
  usages: { usagePage: number; minimum: number; maximum: number }[];
  /** The data of its Input, Output or Feature item. */
  flags: number;
  /** An index into the layout's collections. */
  collection: number;
  logicalMinimum: number;
  logicalMaximum: number;
  physicalMinimum?: number;
  physicalMaximum?: number;
  unit?: number;
  unitExponent?: number;
}

/** What Windows has in the place of a descriptor. */
export interface NativeHidLayout {
  /** The top-level one comes first, and a parent before its children. */
  collections: { usagePage: number; usage: number; type: number; parent: number }[];
  /** For input, output and feature reports. A report is complete when all of its fields were found. */
  types: { longest: number; reports: { reportId: number; complete: boolean; fields: NativeHidField[] }[] }[];
}

export interface HidOpened {
  descriptor?: Buffer;
  /** With it, every input report starts with an ID byte, and is as long as the longest. */
  layouts?: [NativeHidLayout];
  /** Every input report starts with an ID byte, even when that is 0. */
  alwaysNumbered?: boolean;
}

export interface NativeFraming {
  maxSysexSize: number;
  ignoreSysex: boolean;
  ignoreClock: boolean;
  ignoreActiveSensing: boolean;
}

/** Opaque, and freed by the garbage collector. */
export type NativeFramer = object;

export interface Framed {
  /** Whole messages, end to end. */
  messages: Buffer;
  /** For each thing that was discarded, the offset in `messages` at which it would have stood. */
  discards: number[];
}

/** Each of these ends in a 'done' event, unless its device fails or is released first. */
type Operation<Arguments extends unknown[] = []> = (
  channel: ChannelId,
  operation: OperationId,
  ...rest: Arguments
) => void;

export interface Addon extends BridgeAddon {
  connect: (serve: (client: ChannelId, topic: Topic) => void) => void;
  keepAlive: (alive: boolean) => void;
  rearm: () => void;
  ring: (client: ChannelId, topic: Topic) => void;
  now: () => number;

  /** False when there is no memory for it. */
  createChannel: (channel: ChannelId, options: ChannelOptions) => boolean;
  removeChannel: (channel: ChannelId) => void;
  release: Operation<[linger: boolean]>;
  /** True when the OS took it all at once; no event follows then. */
  write: (channel: ChannelId, operation: OperationId, bytes: Uint8Array, at: number) => boolean;
  /** How many of its bytes were sent, or nothing when it has already ended. An event follows either way. */
  cancel: (channel: ChannelId, operation: OperationId) => number | undefined;
  nextEvent: (channel: ChannelId) => NativeEvent | undefined;
  awaitInput: (channel: ChannelId) => void;
  available: (channel: ChannelId, limit: number) => number;
  /** True when a burst has touched memory that shrink() can give back. */
  read: (channel: ChannelId, target: Uint8Array) => boolean;
  /** True when there is more to give back now. */
  shrink: (channel: ChannelId) => boolean;
  skipInputTo: (channel: ChannelId, position: number) => void;
  waitForInput: (channel: ChannelId, timeout: number) => void;
  waitForEvent: (channel: ChannelId, timeout: number) => void;
  /** For a blocking channel: its next news rings the event loop too. */
  forwardNews: (channel: ChannelId) => void;
  stats: (channel: ChannelId) => DeviceStats;

  list: Operation<[kind: number]>;
  monitorReal: Operation<[kind: number]>;
  monitorVirtual: Operation;

  openSerial: Operation<
    [path: string, settings: NativeSerialSettings, lines: Partial<OutputSignals>, exclusive: boolean]
  >;
  configure: Operation<[settings: NativeSerialSettings]>;
  setLines: Operation<[lines: Partial<OutputSignals>]>;
  sendBreak: Operation<[duration: number]>;
  drain: Operation;
  getLines: Operation;
  watchLines: Operation;
  discard: Operation<[input: boolean, output: boolean]>;
  openPty: Operation;

  openHid: Operation<[path: string, exclusive: boolean]>;
  sendReport: Operation<[type: number, reportWithId: Uint8Array]>;
  getReport: Operation<[type: number, reportId: number, length: number]>;

  /** With an empty path these create a port, and end with its `path`. */
  openMidiInput: Operation<[path: string, name: string, framing: NativeFraming]>;
  openMidiOutput: Operation<[path: string, name: string]>;
  clearSchedule: (channel: ChannelId) => void;
  /** Ends with the schedule's `load`, once that is at most `limit`. */
  awaitSchedule: Operation<[limit: number]>;
  drainMidi: Operation;
  createFramer: (framing: NativeFraming) => NativeFramer;
  /** Nothing when there is no memory. */
  feedFramer: (framer: NativeFramer, bytes: Uint8Array) => Framed | undefined;
  /** True if it was inside a message. */
  resetFramer: (framer: NativeFramer) => boolean;

  createVirtualSerial: Operation<[listing: string]>;
  createVirtualHid: Operation<[listing: string, descriptor: Uint8Array]>;
  createVirtualMidi: Operation<[listing: string]>;
  setPlugged: (kind: number, path: string, plugged: boolean) => void;
  virtualSettings: (path: string) => NativeSerialSettings | undefined;
  virtualLines: (path: string) => InputSignals | undefined;
  setVirtualLines: (path: string, lines: InputSignals) => void;
  /** A string is a refusal. */
  answerRequest: (path: string, request: number, answer: Uint8Array | string) => void;
  setIsolated: (isolated: boolean) => void;
}

let loaded: Addon | undefined;
const companions: (() => unknown)[] = [];

/** Code that loads late does so no later than the addon: a program may give up its right to the files next. */
export function loadWithAddon(load: () => unknown): void {
  if (loaded) load();
  else companions.push(load);
}

/** Loads it on first use, so that the parts of the package that are pure JS work without it. */
export function addon(): Addon {
  if (loaded) return loaded;
  for (const load of companions) load();
  return (loaded = loadBinary() as Addon);
}
