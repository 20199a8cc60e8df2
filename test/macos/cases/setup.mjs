import assert from 'node:assert/strict';
import { after, test } from '../../support/harness.mjs';
import { closed, until } from '../../support/wait.mjs';
import { census, request } from '../machine/remote.mjs';

/** Fails the file if the addon ends up with any reference but those of its two run loops and its private endpoint. */
export function forbidLeaks() {
  after(async () => {
    let owned;
    const isClean = async () => {
      const { CFRunLoopSource = 0, MIDIEndpoint = 0, ...others } = (owned = await census());
      const allPrivate = !(await request('midi-endpoints', process.pid)).includes('public');
      return CFRunLoopSource <= 2 && MIDIEndpoint <= 1 && allPrivate && Object.keys(others).length === 0;
    };
    // A release can still be on its way on another thread.
    await until(isClean).catch(() => assert.fail(`Leaked: ${JSON.stringify(owned)}`));
  });
}

/** A case in which lib/ takes the system for macOS. `plugged` and `opened` clean up after what they await. */
export function macTest(name, body) {
  test(name, ({ defer }) => {
    const { platform } = process;
    Object.defineProperty(process, 'platform', { value: 'darwin' });
    defer(() => Object.defineProperty(process, 'platform', { value: platform }));
    const keeping = (cleanup) => async (promise) => {
      const thing = await promise;
      defer(() => cleanup(thing));
      return thing;
    };
    return body({
      defer,
      plugged: keeping((device) => (device.close ?? device.unplug)()),
      opened: keeping((stream) => closed(stream.destroy())),
    });
  });
}
