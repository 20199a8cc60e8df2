import assert from 'node:assert/strict';
import { needsLinux } from '../support/platform.mjs';
import { seededBytes } from '../support/random.mjs';
import { untilQuiet } from '../support/usage.mjs';
import { event, isPending, take, takeText, until, write } from '../support/wait.mjs';
import { ptyTest as test, tooMuch, virtualTest } from './setup.mjs';

async function assertHoldsAbout(bufferSize, port, sender) {
  const sent = seededBytes(bufferSize)(tooMuch().length);
  const sending = write(sender, sent);
  await until(() => port.stats.bytesRead >= bufferSize);
  await untilQuiet();
  assert.ok(port.stats.bytesRead <= bufferSize + 2 * 65536, `${port.stats.bytesRead} bytes were read`);
  assert.ok(port.stats.buffered <= bufferSize + port.readableLength);
  assert.ok(port.stats.buffered >= port.stats.bytesRead - port.readableLength);
  assert.ok(await isPending(sending));
  assert.ok((await take(port, sent.length)).equals(sent));
  assert.equal(port.stats.lost, 0);
}

test('a paused reader holds about bufferSize, blocks the sender and loses nothing', async ({ connect }) => {
  const { far, port } = await connect({ bufferSize: 300_000 });
  await assertHoldsAbout(300_000, port.resume().pause(), far.input);
});

test('a port that nobody reads holds 1 MiB by default', async ({ connect }) => {
  const { far, port } = await connect();
  await assertHoldsAbout(1024 * 1024, port, far.input);
});

virtualTest('a full virtual port blocks its device and loses nothing', async ({ connectVirtual }) => {
  const { virtual, port } = await connectVirtual({ bufferSize: 100_000 });
  await assertHoldsAbout(100_000, port, virtual.device);
});

test('a bufferSize of one byte loses nothing', async ({ connect }) => {
  const { far, port } = await connect({ bufferSize: 1 });
  const sent = seededBytes('tiny')(2000);
  far.input.write(sent);
  assert.deepEqual(await take(port, sent.length), sent);
});

test('input is read while JS is busy', async ({ connect }) => {
  const { port } = await connect({}, 'echo');
  port.write('abc');
  const deadline = performance.now() + 60_000;
  while (port.stats.bytesRead < 3) assert.ok(performance.now() < deadline, 'Nothing was read');
  assert.equal(await takeText(port, 3), 'abc');
});

test('highWaterMark sets both sides of the stream', async ({ connect }) => {
  const { port } = await connect({ highWaterMark: 123 });
  assert.deepEqual([port.readableHighWaterMark, port.writableHighWaterMark], [123, 123]);
});

async function assertPushesBack(port, receiver) {
  const bytes = seededBytes('written');
  const limit = tooMuch().length;
  let written = 0;
  while (written < limit && port.write(bytes(1000))) written += 1000;
  assert.ok(written < limit, 'write() never returned false');
  const drained = event(port, 'drain');
  port.write(bytes(limit));
  await untilQuiet();
  assert.ok(await isPending(drained));
  const total = written + 1000 + limit;
  assert.ok((await take(receiver, total)).equals(seededBytes('written')(total)));
  await drained;
}

test("a far end that does not read makes write() return false, until 'drain'", async ({ connect }) => {
  const { far, port } = await connect();
  await assertPushesBack(port, far.output);
});

virtualTest('a virtual device that does not read makes write() return false', async ({ connectVirtual }) => {
  const { virtual, port } = await connectVirtual();
  await assertPushesBack(port, virtual.device);
});

test('send() resolves when the OS has taken all of its data', async ({ connect }) => {
  const { far, port } = await connect();
  const data = tooMuch();
  const sending = port.send(data);
  await until(() => port.stats.bytesWritten > 0);
  assert.ok(await isPending(sending));
  far.output.resume();
  await sending;
  assert.equal(port.stats.bytesWritten, data.length);
});

test('a write copies its data before it returns: at once, corked, queued or last', async ({ connect }) => {
  const { far, port } = await connect();
  const reused = Buffer.alloc(2);
  const backlog = tooMuch();
  port.write(reused.fill('a'));
  port.cork();
  port.write(reused.fill('b'));
  port.write(reused.fill('c'));
  port.uncork();
  port.write(backlog);
  backlog.fill('!');
  port.write(reused.fill('d'));
  void port.send(reused.fill('e'));
  port.end(reused.fill('f'));
  reused.fill('!');
  assert.equal(await takeText(far.output, 6), 'aabbcc');
  assert.ok((await take(far.output, backlog.length)).equals(tooMuch()));
  assert.equal(await takeText(far.output, 6), 'ddeeff');
});

test('a send() that times out or is aborted while it waits its turn is not sent', async ({ connect }) => {
  const { far, port } = await connect();
  const controller = new AbortController();
  port.write(tooMuch());
  const aborted = port.send('aborted', { signal: controller.signal });
  controller.abort();
  await assert.rejects(aborted, { name: 'AbortError' });
  await assert.rejects(port.send('late', { timeout: 10 }), { code: 'ERR_DEVICE_TIMEOUT' });
  port.write('next');
  await take(far.output, tooMuch().length);
  assert.equal(await takeText(far.output, 4), 'next');
});

test('a send() with a timeout of 0 succeeds when the OS has room', async ({ connect }) => {
  const { far, port } = await connect();
  await port.send('now', { timeout: 0 });
  assert.equal(await takeText(far.output, 3), 'now');
});

for (const way of ['read', 'discard', 'block']) {
  virtualTest(
    `an idle port gives back the memory of a burst: ${way}`,
    { skip: needsLinux },
    async ({ inChild }) => {
      assert.equal(await inChild('idleAfterBursts', way).result(), true);
    },
  );
}
