import { closed, event, until } from '../support/wait.mjs';
import { kinds } from './kinds.mjs';

/** Takes each kind through an unplug, a replug, data and a close. Gives the events whose listeners threw. */
export async function throwInEveryListener() {
  const thrown = {};
  let names;
  const note = (error) => (error.event ? names.add(error.event) : process.exit(1));
  process.on('uncaughtException', note);
  for (const [kind, { create, open, incoming }] of Object.entries(kinds)) {
    names = new Set();
    const virtual = await create();
    const stream = await open(virtual.info.path, { reconnect: true });
    const closing = event(stream, 'close');
    for (const name of ['data', 'disconnect', 'reconnect', 'close']) {
      stream.on(name, () => {
        throw Object.assign(new Error('thrown by a listener'), { event: name });
      });
    }
    await virtual.unplug();
    await until(() => names.has('disconnect'));
    await virtual.plug();
    await until(() => names.has('reconnect'));
    if (incoming) {
      virtual.device.write(incoming);
      await until(() => names.has('data'));
    }
    await Promise.all([stream.close(), closing]);
    await closed((await open(virtual.info.path)).destroy());
    await virtual.close();
    thrown[kind] = [...names].sort();
  }
  return thrown;
}
