import { clearTimeout, setTimeout } from 'node:timers';
import { existsSync, watch, type FSWatcher } from 'node:fs';
import { dirname } from 'node:path';
import { ignore } from '../stream/limits.js';
import { subscribe, type Subscription } from './hotplug.js';
import type { DeviceInfo, Kind } from './kind.js';
import type { CheckedTarget } from './target.js';

/** A link such as those in /dev/serial/by-id comes after its device, and its folder with it. */
function watchNearestFolder(path: string, listener: () => void): FSWatcher | undefined {
  let folder = dirname(path);
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  try {
    return watch(folder, { persistent: false }, listener).on('error', ignore);
  } catch {
    return undefined; // The hints from the OS remain.
  }
}

/** Reasons to look for a target again. Call look() before each attempt, and next() after one that failed. */
export class Changes<Info extends DeviceInfo> {
  readonly #subscription: Subscription;
  readonly #signal: AbortSignal;
  readonly #path: string | undefined;
  #folder: FSWatcher | undefined;
  #changed = false;
  #wake = ignore;

  readonly #onChange = (): void => {
    this.#changed = true;
    this.#wake();
  };

  constructor(kind: Kind<Info>, target: CheckedTarget, signal: AbortSignal) {
    this.#subscription = subscribe(kind, this.#onChange);
    this.#signal = signal;
    this.#path = 'text' in target && target.text.includes('/') && !kind.opensByName ? target.text : undefined;
    signal.addEventListener('abort', this.stop);
  }

  async look(): Promise<void> {
    await this.#subscription.started;
    this.#signal.throwIfAborted();
    this.#changed = false;
    this.#folder?.close();
    if (this.#path !== undefined) this.#folder = watchNearestFolder(this.#path, this.#onChange);
  }

  /** Waits for a change since look(), for at most `patience` milliseconds. */
  async next(patience?: number): Promise<void> {
    if (this.#changed) return;
    let timer;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      if (patience !== undefined) timer = setTimeout(resolve, patience).unref();
    });
    clearTimeout(timer);
  }

  readonly stop = (): void => {
    this.#signal.removeEventListener('abort', this.stop);
    this.#subscription.stop();
    this.#folder?.close();
    this.#onChange();
  };
}
