// What only a real Mac can show. `npm test` runs it there, beside the cases on ptys.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { hid, serial } from 'hwbridge';
import { agreementCheck, declarationsFolder } from '../../scripts/macos/declarations.mjs';
import { root } from '../../scripts/support/run.mjs';
import { midiCases } from '../midi/cases/index.mjs';
import createdPorts from '../midi/rigs/created-ports.mjs';
import { test } from '../support/harness.mjs';
import { closeAfterBurst } from './cases/last-messages.mjs';

const skip = process.platform !== 'darwin' && 'needs a Mac';

test("our declarations agree with the SDK's", { skip }, () => {
  const input = agreementCheck(join(root, declarationsFolder));
  const flags = ['-std=gnu++17', '-w', '-fsyntax-only', '-x', 'c++', '-'];
  const { status, stderr } = spawnSync('c++', flags, { input, encoding: 'utf8' });
  assert.equal(status, 0, stderr);
});

test("IOKit's listings have the paths that an open takes", { skip }, async () => {
  for (const { path } of await serial.list({ virtual: false })) assert.match(path, /^\/dev\/cu\./);
  for (const { path } of await hid.list({ virtual: false })) assert.match(path, /^DevSrvsID:\d+$/);
  await assert.rejects(hid.open('DevSrvsID:1'), { code: 'ERR_DEVICE_NOT_FOUND' });
});

test('the end of a created output does not overtake its last messages', { skip }, ({ defer }) =>
  closeAfterBurst(defer),
);

if (!skip) midiCases(createdPorts);
