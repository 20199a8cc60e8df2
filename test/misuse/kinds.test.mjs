// The misuse that every kind must outlast. Each kind's own folder has the errors for its own arguments.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { inspect } from 'node:util';
import { Worker } from 'node:worker_threads';
import { DeviceError } from 'hwbridge';
import { describe, test } from '../support/harness.mjs';
import { startChild } from '../support/scenario.mjs';
import { closed, event, record, settle, until } from '../support/wait.mjs';
import { kinds, note } from './kinds.mjs';

async function connect(defer, { create, open }, options) {
  const virtual = await create();
  defer(() => virtual.close());
  const stream = await open(virtual.info.path, options);
  defer(() => closed(stream.destroy()));
  const received = [];
  virtual.device.on('data', (chunk) => received.push(...(chunk.data ?? chunk)));
  return { virtual, stream, received };
}

const resizable = (Memory = ArrayBuffer) => new Memory(note.length, { maxByteLength: 64 });
const detach = (memory) => structuredClone(memory, { transfer: [memory] });

/** Each gives a view of `note`, and what then takes its bytes away. */
const buffers = {
  transferred: [() => new Uint8Array(note.length), detach],
  shrunk: [() => new Uint8Array(resizable()), (memory) => memory.resize(0)],
  'left out of bounds': [() => new Uint8Array(resizable(), 0, note.length), (memory) => memory.resize(1)],
  grown: [() => new Uint8Array(resizable()), (memory) => memory.resize(64)],
  'shared and grown': [() => new Uint8Array(resizable(SharedArrayBuffer)), (memory) => memory.grow(64)],
};

function spoiled([make, spoil]) {
  const bytes = make();
  spoil(bytes.buffer);
  return bytes;
}

const strangers = () => [
  ...[undefined, null, NaN, -1, 2 ** 53, 1n, 'text', Symbol('symbol'), {}, [null], () => {}],
  ...[
    Object.create(null),
    new Float64Array(2),
    new DataView(new ArrayBuffer(3)),
    ...Object.values(buffers).map(spoiled),
  ],
];

/** The methods that its classes add to Node's streams, but for close(). */
function methodsOf(object) {
  if (!object) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(object))
    .filter(([name, { value }]) => typeof value === 'function' && !(name in Duplex.prototype))
    .map(([name]) => name);
  return [...own, ...methodsOf(Object.getPrototypeOf(object))].filter((name) => !/^_|^close$/.test(name));
}

/** Settles with nothing, or with an error of ours. One that the engine raised has no code. */
async function assertOrderly(call, what) {
  try {
    await call();
  } catch (error) {
    assert.ok(
      error instanceof DeviceError || /^(ERR_|ABORT_ERR)/.test(error.code),
      `${what}: ${error.stack}`,
    );
  }
}

for (const [name, kind] of Object.entries(kinds)) {
  describe(name, () => {
    for (const [how, send] of Object.entries(kind.sends)) {
      test(`${how} keeps the bytes of a buffer that then changes, also behind a cork`, async ({ defer }) => {
        const { stream, received } = await connect(defer, kind);
        const expected = [];
        for (const corked of [false, true]) {
          for (const [make, spoil] of Object.values(buffers)) {
            const bytes = make();
            bytes.set(note);
            if (corked) stream.cork();
            const sent = send(stream, bytes);
            spoil(bytes.fill(0).buffer);
            stream.uncork();
            await sent;
            expected.push(...note);
          }
        }
        await until(() => received.length >= expected.length);
        assert.deepEqual(received, expected);
      });

      test(`${how} takes or refuses a buffer that has changed already`, async ({ defer }) => {
        for (const [change, buffer] of Object.entries(buffers)) {
          const { stream } = await connect(defer, kind);
          await assertOrderly(
            () =>
              send(
                stream.on('error', () => {}),
                spoiled(buffer),
              ),
            change,
          );
        }
      });
    }

    test('every call settles, whatever its arguments, before a close and after it', async ({ defer }) => {
      const { stream } = await connect(defer, kind);
      const methods = methodsOf(stream);
      assert.ok(methods.includes('send') || methods.includes('readMessage'));
      const callEach = () =>
        methods.flatMap((method) =>
          strangers().flatMap((value) =>
            [[value], [0, value], [Buffer.from(note), value]].map((args) =>
              assertOrderly(() => stream[method](...args), `${method}(${inspect(args)})`),
            ),
          ),
        );
      const before = Promise.all(callEach());
      await Promise.all([before, settle().then(() => closed(stream.destroy()))]);
      await Promise.all(callEach());
    });

    for (const way of ['close', 'destroy']) {
      for (const during of ['disconnect', 'reconnect', ...(kind.incoming ? ['data'] : [])]) {
        test(`${way}() inside a '${during}' listener closes once`, async ({ defer }) => {
          const { virtual, stream } = await connect(defer, kind, { reconnect: true });
          const log = record(stream);
          stream.resume?.();
          stream.on(during, () => void stream[way]());
          if (during === 'data') {
            for (let count = 0; count < 100; count++) virtual.device.write(kind.incoming);
          } else {
            await Promise.all([event(stream, 'disconnect'), virtual.unplug()]);
            await virtual.plug();
          }
          await closed(stream);
          await closed((await kind.open(virtual.info.path)).destroy());
          assert.deepEqual(
            log.filter((entry) => !['disconnect', 'reconnect', 'end'].includes(entry)),
            ['close'],
          );
        });
      }
    }
  });
}

test('a listener that throws stops no kind of device', async ({ defer }) => {
  const child = startChild(new URL('scenarios.mjs', import.meta.url), 'throwInEveryListener');
  defer(child.stop);
  for (const [name, thrown] of Object.entries(await child.result())) {
    assert.deepEqual(
      thrown,
      ['close', ...(kinds[name].incoming ? ['data'] : []), 'disconnect', 'reconnect'],
      name,
    );
  }
});

test('MIDI that another thread keeps changing goes out whole, or is refused', async ({ defer }) => {
  const { stream, received } = await connect(defer, kinds['a MIDI output']);
  // The last byte is a whole message, or the start of one that would end beyond the buffer.
  const bytes = new Uint8Array(new SharedArrayBuffer(2)).fill(0xf8);
  const code = `const { workerData: bytes } = require('node:worker_threads');
    for (let turn = 0; ; turn++) Atomics.store(bytes, 1, turn % 2 ? 0x90 : 0xf8);`;
  const worker = new Worker(code, { eval: true, workerData: bytes, execArgv: [] });
  defer(() => worker.terminate());
  await once(worker, 'online');
  await until(() => bytes[1] === 0x90);
  let sent = 0;
  // Only a change of outcome shows that the other thread has run meanwhile.
  for (let changes = 0, before; changes < 50;) {
    const code = await stream.send(bytes).catch((error) => error.code);
    if (code) assert.equal(code, 'ERR_MIDI_MESSAGE');
    else sent++;
    if (code !== before) changes++;
    before = code;
  }
  await until(() => received.length >= sent * bytes.length);
  assert.ok(received.every((byte) => byte === 0xf8));
});
