import assert from 'node:assert/strict';
import { midi } from 'hwbridge';
import { test } from '../../support/harness.mjs';
import { seededBytes } from '../../support/random.mjs';
import { midiPorts } from './devices.mjs';
import { keep } from './keep.mjs';

const bytes = seededBytes('windows');

async function openLoop(defer) {
  const input = keep(defer, await midi.openInput({ name: new RegExp(midiPorts.fromLinux) }));
  const output = keep(defer, await midi.openOutput({ name: new RegExp(midiPorts.toLinux) }));
  return { input, output };
}

test('MIDI ports are listed, and short messages go both ways', async ({ defer }) => {
  const [info] = await midi.list({ name: new RegExp(midiPorts.toLinux) });
  assert.deepEqual([info.direction, info.path], ['output', `output:${info.name}`]);
  const { input, output } = await openLoop(defer);
  const messages = [[0x90, 60, 100], [0xc3, 5], [0xf8], [0xe1, 0, 64], [0xb0, 7, 127], [0x80, 60, 0]];
  await output.send(messages.flat());
  for (const message of messages) assert.deepEqual([...(await input.readMessage()).data], message);
});

test('a SysEx of 16,000 bytes goes both ways, after a short one', async ({ defer }) => {
  const { input, output } = await openLoop(defer);
  for (const size of [6, 16_000]) {
    const sysex = Buffer.concat([Buffer.of(0xf0), bytes(size - 2).map((byte) => byte >> 1), Buffer.of(0xf7)]);
    await output.send(sysex);
    const { data, lost } = await input.readMessage();
    assert.ok(data.equals(sysex), `Got ${data.length} bytes`);
    assert.equal(lost, 0);
  }
});

test('a scheduled MIDI message waits for its time, and lets a later one pass', async ({ defer }) => {
  const { input, output } = await openLoop(defer);
  await output.send([0x90, 3, 1], { at: performance.now() + 3_600_000 });
  const at = performance.now() + 500;
  await output.send([0x90, 2, 1], { at });
  const { data, timestamp } = await input.readMessage();
  assert.deepEqual([...data], [0x90, 2, 1]);
  assert.ok(timestamp >= at);
});

test('a MIDI port that is open is busy, until it is closed', async ({ defer }) => {
  const { input } = await openLoop(defer);
  await assert.rejects(midi.openInput(input.info), { code: 'ERR_DEVICE_BUSY' });
  await input.close();
  keep(defer, await midi.openInput(input.info));
});
