import assert from 'node:assert/strict';
import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { serial } from 'hwbridge';
import { toInputStream } from 'hwbridge/bridge';
import { createVirtualSerial } from 'hwbridge/testing';
import { describe, test } from '../support/harness.mjs';
import { seededBytes, seededRandom } from '../support/random.mjs';
import { until } from '../support/wait.mjs';
import { kinds } from './support/ends.mjs';
import { assertRead, assertSameBytes, endlessSource, manualSource } from './support/streams.mjs';

/** The same chunks as each kind of source. It fails after them if there is an error. */
const sources = {
  Readable(chunks, error) {
    const source = manualSource(...chunks);
    if (error) void setImmediate().then(() => source.destroy(error));
    else source.push(null);
    return source;
  },
  ReadableStream(chunks, error) {
    const queue = [...chunks];
    const pull = (controller) => {
      if (queue.length > 0) controller.enqueue(queue.shift());
      else if (error) controller.error(error);
      else controller.close();
    };
    return new ReadableStream({ pull }, { highWaterMark: 0 });
  },
  async *AsyncIterable(chunks, error) {
    yield* chunks;
    if (error) throw error;
  },
};

async function openVirtualPort(defer) {
  const virtual = await createVirtualSerial();
  defer(() => virtual.close());
  const port = await serial.open(virtual.info, { baudRate: 115200 });
  defer(() => port.close());
  return { port, device: virtual.device, unplug: () => virtual.unplug() };
}

function split(data, nextSize) {
  const chunks = [];
  for (let at = 0; at < data.length; at += chunks.at(-1).length)
    chunks.push(data.subarray(at, at + nextSize()));
  return chunks;
}

for (const { name, openInput } of kinds) {
  const readAll = async (input, defer, sizes = [1000]) => (await openInput(input, defer)).readAll(sizes);

  describe(`reading from ${name}`, () => {
    for (const [kind, makeSource] of Object.entries(sources)) {
      test(`${kind}: chunks of one byte and of none fill each read, up to the end`, async ({ defer }) => {
        const chunks = [...'0123456789'].flatMap((digit) => [Buffer.from(digit), new Uint8Array(0)]);
        const input = toInputStream(makeSource(chunks));
        const result = await readAll(input, defer, [4]);
        assertRead(result, 'end', '0123456789');
        assert.deepEqual(result.counts, [4, 4, 2]);
        await input.finished;
      });

      test(`${kind}: an error comes after all the data before it, with a full ring`, async ({ defer }) => {
        const data = seededBytes(kind)(50_000);
        const error = new Error('the disk caught fire 🔥');
        const chunks = split(data, () => 5000);
        const input = toInputStream(makeSource(chunks, error), { bufferSize: 1024 });
        if (kind === 'Readable') await assert.rejects(input.finished);
        const result = await readAll(input, defer, [999]);
        assert.equal(result.status, 'error');
        assert.equal(result.message, error.message);
        assertSameBytes(result.data, data);
        await assert.rejects(input.finished, (reason) => reason === error);
      });

      test(`${kind}: strings give their bytes`, async ({ defer }) => {
        assertRead(await readAll(toInputStream(makeSource(['grüß ', '🌍'])), defer), 'end', 'grüß 🌍');
      });
    }

    test('any sizes of chunk, read and ring deliver the same bytes', async ({ defer }) => {
      for (let seed = 0; seed < (name === 'a Worker' ? 24 : 150); seed++) {
        const random = seededRandom(seed);
        const anySize = () => random.integer(1, random.pick([3, 100, 5000, 100_000]));
        const bufferSize = anySize();
        const data = random.bytes(random.integer(0, Math.min(bufferSize * 40, 200_000)));
        const sizes = Array.from({ length: 5 }, () => anySize() * random.pick([1, 1, -1]));
        const source = random.pick(Object.values(sources))(split(data, () => anySize() - 1));
        const result = await readAll(toInputStream(source, { bufferSize }), defer, sizes);
        assert.equal(result.status, 'end', `seed ${seed}`);
        assertSameBytes(result.data, data, `seed ${seed}`);
        result.counts.slice(0, -1).forEach((count, turn) => {
          const size = sizes[turn % sizes.length];
          assert.ok(size > 0 ? count === size : count >= 1 && count <= -size, `seed ${seed}, read ${turn}`);
        });
      }
    });

    test('one read can be ten times the size of the ring', async ({ defer }) => {
      const data = seededBytes('large')(40_960);
      const reader = await openInput(toInputStream(manualSource(data), { bufferSize: 4096 }), defer);
      const result = await reader.read(data.length);
      assert.equal(result.status, 'ok');
      assertSameBytes(result.data, data);
    });

    test('readSome, available and isActive follow the stream to its end', async ({ defer }) => {
      const source = manualSource('abcde');
      const reader = await openInput(toInputStream(source), defer);
      assertRead(await reader.read(2), 'ok', 'ab');
      assert.equal(await reader.available(), 3);
      assertRead(await reader.read(-100), 'ok', 'cde');
      assertRead(await reader.read(0), 'ok', '');
      assert.equal(await reader.isActive(), true);
      source.push('f');
      source.push(null);
      await once(source, 'close');
      assert.equal(await reader.isActive(), true);
      assertRead(await reader.read(1), 'ok', 'f');
      assert.equal(await reader.isActive(), false);
      assertRead(await reader.read(-100), 'end', '');
      assertRead(await reader.read(1), 'end', '');
    });

    test('a source that has already ended gives the end', async ({ defer }) => {
      const source = manualSource(null).resume();
      await once(source, 'close');
      assertRead(await readAll(toInputStream(source), defer), 'end', '');
    });

    test('a source that has already failed gives what it holds, then its error', async ({ defer }) => {
      const source = manualSource('held').destroy(new Error('too late'));
      await once(source, 'error');
      const result = await readAll(toInputStream(source), defer);
      assertRead(result, 'error', 'held');
      assert.equal(result.message, 'too late');
    });

    test('a source that is destroyed before its end is an error', async ({ defer }) => {
      const source = manualSource('part');
      const input = toInputStream(source);
      const reader = await openInput(input, defer);
      const reading = reader.read(100);
      source.destroy();
      const result = await reading;
      assertRead(result, 'error', 'part');
      assert.match(result.message, /Premature close/);
      assert.equal((await reader.read(1)).status, 'error');
      await assert.rejects(input.finished, { code: 'ERR_STREAM_PREMATURE_CLOSE' });
    });

    test('a source of objects is an error, after the bytes before it, and is destroyed', async ({
      defer,
    }) => {
      const source = new PassThrough({ objectMode: true });
      for (const chunk of ['bytes', { not: 'bytes' }, 'never']) source.write(chunk);
      const input = toInputStream(source);
      const result = await readAll(input, defer);
      assertRead(result, 'error', 'bytes');
      assert.match(result.message, /Uint8Array.*not: 'bytes'/);
      await assert.rejects(input.finished, { code: 'ERR_INVALID_ARG_TYPE' });
      assert.equal(source.destroyed, true);
    });

    test('a timeout says how many bytes it read, and loses none', async ({ defer }) => {
      const source = manualSource('abc');
      const reader = await openInput(toInputStream(source), defer);
      await until(async () => (await reader.available()) === 3);
      const start = performance.now();
      assertRead(await reader.read(5, 80), 'timeout', 'abc');
      assert.ok(performance.now() - start >= 79);
      assertRead(await reader.read(-5, 0), 'timeout', '');
      source.push('defg');
      assertRead(await reader.read(2, 0), 'ok', 'de');
      assertRead(await reader.read(2), 'ok', 'fg');
    });

    test('an abort or a timeout on one stream leaves the others alone', async ({ defer }) => {
      const controller = new AbortController();
      const [aborted, timed, spared] = [manualSource(), manualSource(), manualSource()];
      const inputs = [toInputStream(aborted, controller), toInputStream(timed), toInputStream(spared)];
      const readers = await Promise.all(inputs.map((input) => openInput(input, defer)));
      const reads = [readers[0].read(1), readers[1].read(1, 1), readers[2].read(1)];
      assertRead(await reads[1], 'timeout', '');
      controller.abort('enough');
      assertRead(await reads[0], 'aborted', '');
      await assert.rejects(inputs[0].finished, { name: 'AbortError', cause: 'enough' });
      assert.deepEqual([aborted.destroyed, timed.destroyed, spared.destroyed], [true, false, false]);
      spared.push('x');
      assertRead(await reads[2], 'ok', 'x');
    });

    test('an abort does not wait for buffered data to be read', async ({ defer }) => {
      const controller = new AbortController();
      const reader = await openInput(toInputStream(manualSource('abc', null), controller), defer);
      assertRead(await reader.read(1), 'ok', 'a');
      controller.abort();
      assert.deepEqual([await reader.available(), await reader.isActive()], [0, false]);
      assertRead(await reader.read(1), 'aborted', '');
    });

    for (const ending of ['close', 'die']) {
      test(`a consumer's early ${ending} ends each kind of source, and resolves finished`, async ({
        defer,
      }) => {
        const ended = [];
        const readable = endlessSource(Buffer.alloc(100));
        const web = new ReadableStream({ cancel: () => void ended.push('web') });
        async function* generate() {
          try {
            for (;;) yield Buffer.alloc(100);
          } finally {
            ended.push('generator');
          }
        }
        for (const source of [readable, web, generate()]) {
          const input = toInputStream(source, { bufferSize: 1000 });
          await (await openInput(input, defer))[ending]();
          await input.finished;
        }
        assert.equal(readable.destroyed, true);
        await until(() => ended.length === 2);
      });
    }

    test('a read after close is refused', async ({ defer }) => {
      const reader = await openInput(toInputStream(manualSource('abc')), defer);
      await reader.close();
      await reader.close();
      assertRead(await reader.read(1), 'aborted', '');
    });

    test('without destroySource, a Readable gets back every byte that was not read', async ({ defer }) => {
      const data = seededBytes('kept')(10_000);
      const source = manualSource(...split(data, () => 700), null);
      const input = toInputStream(source, { bufferSize: 1024, destroySource: false });
      const reader = await openInput(input, defer);
      assertSameBytes((await reader.read(1500)).data, data.subarray(0, 1500));
      await reader.close();
      await input.finished;
      assertSameBytes(Buffer.concat(await source.toArray()), data.subarray(1500));
    });

    test('without destroySource, what a source cannot take back is in unread', async ({ defer }) => {
      for (const [kind, makeSource] of Object.entries(sources)) {
        const input = toInputStream(makeSource(['abc', 'def']), { destroySource: false });
        const reader = await openInput(input, defer);
        await until(async () => (await reader.available()) === 6);
        assertRead(await reader.read(2), 'ok', 'ab');
        await reader.close();
        await input.finished;
        assert.equal(String(input.unread), 'cdef', kind);
      }
    });

    test('without destroySource, text that was cut inside a character is in unread', async ({ defer }) => {
      const source = manualSource(Buffer.from('é and on')).setEncoding('utf8');
      const input = toInputStream(source, { destroySource: false });
      const reader = await openInput(input, defer);
      await reader.read(1);
      await reader.close();
      await input.finished;
      assert.deepEqual([input.unread, source.read()], [Buffer.from('é and on').subarray(1), null]);
    });

    test('without destroySource, an abort leaves a web stream unlocked', async ({ defer }) => {
      const controller = new AbortController();
      const { readable, writable } = new TransformStream();
      const input = toInputStream(readable, { destroySource: false, signal: controller.signal });
      const reading = (await openInput(input, defer)).read(1);
      controller.abort();
      assertRead(await reading, 'aborted', '');
      void writable.getWriter().write('next');
      assert.equal((await readable.getReader().read()).value, 'next');
    });

    test('a source with an encoding gives its original bytes', async ({ defer }) => {
      const source = manualSource().setEncoding('hex');
      for (const chunk of ['ab', 'c', null]) source.push(chunk && Buffer.from(chunk));
      assertRead(await readAll(toInputStream(source), defer), 'end', 'abc');
    });

    test('a serial port is lent, and JS carries on at the next byte', async ({ defer }) => {
      const { port, device } = await openVirtualPort(defer);
      const input = toInputStream(port, { destroySource: false });
      const reader = await openInput(input, defer);
      device.write('head, and the rest\n');
      assertRead(await reader.read(6), 'ok', 'head, ');
      await reader.close();
      await input.finished;
      assert.equal(String(await port.readUntil('\n')), 'and the rest\n');
    });

    test('an unplug is an error, after all that the port had read', async ({ defer }) => {
      const { port, device, unplug } = await openVirtualPort(defer);
      const data = seededBytes('unplug')(200_000);
      const input = toInputStream(port, { bufferSize: 1000 });
      device.write(data);
      await until(() => port.stats.bytesRead === data.length);
      await unplug();
      const result = await readAll(input, defer);
      assert.equal(result.status, 'error');
      assertSameBytes(result.data, data);
      await assert.rejects(input.finished, { code: 'ERR_DEVICE_DISCONNECTED' });
    });

    test('an endless source and a slow reader hold about bufferSize', async ({ defer }) => {
      const source = endlessSource(Buffer.alloc(1000));
      const reader = await openInput(toInputStream(source, { bufferSize: 50_000 }), defer);
      await until(async () => (await reader.available()) >= 50_000);
      for (let read = 0; read < 500_000; read += (await reader.read(10_000)).bytes) {
        await setImmediate();
        assert.ok(source.produced - read <= 53_000, `${source.produced - read} bytes are held`);
      }
    });

    test('a source that always has more starves no timer', async ({ defer }) => {
      async function* nothing() {
        for (;;) yield Buffer.alloc(0);
      }
      for (const source of [nothing(), Readable.from(nothing())]) {
        const reader = await openInput(toInputStream(source), defer);
        assertRead(await reader.read(1, 5), 'timeout', '');
        await reader.close();
      }
    });
  });
}
