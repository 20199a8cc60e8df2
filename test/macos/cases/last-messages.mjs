import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { midi } from 'hwbridge';
import { numberedRun } from '../../midi/samples.mjs';
import { reader } from '../../midi/support.mjs';
import { closed, failureOf } from '../../support/wait.mjs';

/** Runs on a real Mac too, where it shows whether Core MIDI keeps the order that native/os/darwin/midi_echo.h needs. */
export async function closeAfterBurst(defer) {
  const output = await midi.createOutput(`burst ${randomUUID()}`);
  defer(() => closed(output.destroy()));
  const input = await midi.openInput(output.info.path);
  defer(() => closed(input.destroy()));
  await output.send(numberedRun(1000));
  await output.close();
  const next = reader(input);
  assert.deepEqual(Buffer.concat((await next(1000)).map(({ data }) => data)), numberedRun(1000));
  const { code, mayHaveLost } = await failureOf(next(1));
  assert.deepEqual([code, mayHaveLost], ['ERR_DEVICE_DISCONNECTED', false]);
}
