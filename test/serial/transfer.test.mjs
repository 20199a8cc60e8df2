import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { Duplex, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { needsLinux, sizes } from '../support/platform.mjs';
import { seededBytes, seededRandom } from '../support/random.mjs';
import { event, take, takeText, until, write } from '../support/wait.mjs';
import { ptyTest as test } from './setup.mjs';

function* seededChunks(seed, total) {
  const bytes = seededBytes(seed);
  const { integer } = seededRandom(`sizes of ${seed}`);
  for (let left = total; left > 0;) {
    const size = Math.min(left, integer(1, 2 ** integer(0, 18)));
    left -= size;
    yield bytes(size);
  }
}

/** A slow reader rests after each 128 KiB, long enough for every buffer behind it to fill. */
async function verify(stream, seed, total, { slow }) {
  const expected = seededBytes(seed);
  let received = 0;
  for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
    assert.ok(chunk.equals(expected(chunk.length)), `Wrong bytes after ${received}`);
    const rests = slow && received >> 17 !== (received + chunk.length) >> 17;
    received += chunk.length;
    if (received >= total) break;
    if (rests) await setTimeout(3);
  }
  assert.equal(received, total);
}

for (const [pace, options] of [
  ['fast', {}],
  ['slow', { bufferSize: 65536 }],
]) {
  test(`seeded bytes go both ways at once and arrive intact, with a ${pace} reader`, async ({ connect }) => {
    const { far, port } = await connect(options);
    const total = sizes.transfer;
    assert.equal(new Set(seededBytes('in')(16384)).size, 256);
    assert.equal(new Set(seededBytes('out')(16384)).size, 256);
    await Promise.all([
      pipeline(seededChunks('in', total), far.input, { end: false }),
      pipeline(seededChunks('out', total), port, { end: false }),
      verify(port, 'in', total, { slow: pace === 'slow' }),
      verify(far.output, 'out', total, { slow: false }),
    ]);
    await port.drain();
    const { bytesRead, bytesWritten, buffered, lost } = port.stats;
    assert.deepEqual([bytesRead, bytesWritten, buffered, lost], [total, total, 0, 0]);
  });
}

test('one lone byte arrives without waiting for a second, whatever its value', async ({ connect }) => {
  const { port } = await connect({}, 'echo');
  for (let value = 0; value < 256; value++) {
    port.write(Buffer.of(value));
    assert.deepEqual(await event(port, 'data'), Buffer.of(value));
  }
});

test('strings are written in their encoding, and a Uint8Array from its own offset', async ({ connect }) => {
  const { far, port } = await connect();
  port.write('é');
  port.write('ff00', 'hex');
  port.write(Uint8Array.of(9, 1, 2, 9).subarray(1, 3));
  await port.send('');
  await port.send('€');
  assert.equal((await take(far.output, 9)).toString('hex'), 'c3a9ff000102e282ac');
});

test('setEncoding joins a character that arrives in two parts', async ({ connect }) => {
  const { far, port } = await connect();
  const text = event(port.setEncoding('utf8'), 'data');
  far.input.write(Buffer.from('€').subarray(0, 1));
  await until(() => port.stats.bytesRead === 1);
  far.input.write(Buffer.from('€').subarray(1));
  assert.equal(await text, '€');
});

test('a chunk that was delivered is never written again', async ({ connect }) => {
  const { far, port } = await connect({ bufferSize: 4096 });
  const sent = seededBytes('kept')(300_000);
  const chunks = [];
  port.on('data', (chunk) => chunks.push(chunk));
  far.input.write(sent);
  await until(() => chunks.reduce((sum, chunk) => sum + chunk.length, 0) === sent.length);
  assert.ok(Buffer.concat(chunks).equals(sent));
});

test('end() finishes the writing side only, so a reply can still be read', async ({ connect }) => {
  const { far, port } = await connect();
  await event(port.end('ping'), 'finish');
  assert.equal(await takeText(far.output, 4), 'ping');
  far.input.write('pong');
  assert.equal(await takeText(port, 4), 'pong');
  assert.equal(port.connected, true);
  await port.close();
});

test('pipe into a port ends its writing side, unless told not to', async ({ connect }) => {
  const { far, port } = await connect();
  await pipeline(Readable.from(['one']), port, { end: false });
  await event(Readable.from(['two']).pipe(port), 'finish');
  assert.equal(await takeText(far.output, 6), 'onetwo');
  assert.deepEqual([port.writable, port.readable], [false, true]);
});

test('readline gives the lines that a port receives', async ({ connect }) => {
  const { far, port } = await connect();
  const lines = createInterface({ input: port, crlfDelay: Infinity })[Symbol.asyncIterator]();
  far.input.write('one\r\ntwo\nthr');
  assert.deepEqual([(await lines.next()).value, (await lines.next()).value], ['one', 'two']);
  far.input.write('ee\n');
  assert.equal((await lines.next()).value, 'three');
});

test('Duplex.toWeb gives web streams that work', async ({ connect }) => {
  const { port } = await connect({}, 'echo');
  const { readable, writable } = Duplex.toWeb(port);
  const reader = readable.getReader();
  await writable.getWriter().write(Uint8Array.of(42));
  assert.deepEqual([...(await reader.read()).value], [42]);
  await port.close();
  assert.equal((await reader.read()).done, true);
});

test('stats count from the open', async ({ connect, open }) => {
  const { far, port } = await connect();
  await write(port, 'abc');
  far.input.write('de');
  await take(port, 2);
  assert.deepEqual([port.stats.bytesWritten, port.stats.bytesRead], [3, 2]);
  await port.close();
  assert.deepEqual([port.stats.bytesWritten, port.stats.bytesRead], [3, 2]);
  assert.deepEqual(new Set(Object.values((await open(far.path)).stats)), new Set([0]));
});

test('many ports work at once', async ({ connect }) => {
  const ports = [];
  while (ports.length < sizes.ports) ports.push((await connect({}, 'echo')).port);
  await Promise.all(
    ports.map(async (port, index) => {
      const sent = seededBytes(index)(20_000);
      port.write(sent);
      assert.ok((await take(port, sent.length)).equals(sent));
    }),
  );
});

test(
  'settings that make an empty read give 0, as pyserial leaves them, are no unplug',
  { skip: needsLinux },
  async ({ connect }) => {
    const { far, port } = await connect({ exclusive: false });
    execFileSync('stty', ['-F', far.path, 'min', '0', 'time', '0']);
    for (const sent of [seededBytes('first')(1000), seededBytes('second')(1000)]) {
      far.input.write(sent);
      assert.deepEqual(await port.readExact(sent.length), sent);
    }
    await Promise.all([event(port, 'disconnect'), far.unplug()]);
  },
);

test('a port that floods starves neither another port nor timers', async ({ connect }) => {
  const quiet = await connect({}, 'echo');
  const { far, port } = await connect();
  const block = Buffer.alloc(1024 * 1024);
  far.input.on('drain', () => far.input.write(block)).write(block);
  // Slower than the far end, so that there is always more to deliver. Starvation would be a hang.
  const rest = new Int32Array(new SharedArrayBuffer(4));
  let chunks = 0;
  port.on('data', () => {
    chunks++;
    Atomics.wait(rest, 0, 0, 1);
  });
  await event(port, 'data');
  const before = chunks;
  for (let round = 0; round < 20; round++) {
    await quiet.port.send('?');
    await quiet.port.readExact(1);
    await setTimeout(1);
  }
  const during = chunks - before;
  assert.ok(during > 0 && during < 5000, `${during} chunks came between 20 round trips`);
});

test('a slow reader whose next input is always there in time lets the loop turn', async ({ connect }) => {
  const { port } = await connect({}, 'echo');
  let sinceTurn = 0;
  let most = 0;
  for (let round = 0; round < 20; round++) {
    const reply = port.readExact(1);
    port.write('?');
    // In a microtask, so after the doorbell has been rearmed.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    await reply;
    if (sinceTurn++ === 0) setImmediate(() => (sinceTurn = 0));
    most = Math.max(most, sinceTurn);
  }
  assert.ok(most <= 2, `${most} rounds in one turn`);
});
