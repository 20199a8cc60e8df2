import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { targets } from '../../scripts/prebuild/targets.mjs';
import { condaProgram } from '../../scripts/support/programs.mjs';
import { npm, root, run } from '../../scripts/support/run.mjs';
import { test } from '../support/harness.mjs';
import { needsPosix } from '../support/platform.mjs';
import { newApp } from './support/apps.mjs';

const workflow = join(root, '.github/workflows/release.yml');

test('actionlint finds no fault in the workflows', { skip: needsPosix, timeout: 600_000 }, async () => {
  await run([await condaProgram('actionlint', '1.7'), workflow, join(root, '.github/workflows/test.yml')]);
});

test('the workflow builds every target, and then tests every one', () => {
  const named = Array.from(
    readFileSync(workflow, 'utf8').matchAll(/\{ target: ([\w-]+)/g),
    ([, name]) => name,
  );
  assert.deepEqual(
    named,
    [...targets, ...targets].map(({ name }) => name),
  );
});

test('an unknown target is refused, with the names of the known ones', async () => {
  const prebuild = run([process.execPath, 'scripts/prebuild.mjs', 'linux-x64', 'amiga']);
  await assert.rejects(prebuild, /^Error: There is no target "amiga"\. Name any of: all, linux-x64, /);
});

test(
  '`npm run build` does not prebuild, though npm runs that script before it',
  { skip: needsPosix },
  async () => {
    const prebuild = `node '${join(root, 'scripts/prebuild.mjs')}' amiga`;
    const app = newApp({ scripts: { prebuild, build: 'echo built' } });
    assert.equal(await run([...npm(), 'run', '--silent', 'build'], { cwd: app }), 'built\n');
    await assert.rejects(run([...npm(), 'run', '--silent', 'prebuild'], { cwd: app }), /There is no target/);
  },
);
