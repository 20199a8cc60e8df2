import assert from 'node:assert/strict';
import { compile } from '../../scripts/compile.mjs';

export const injector = () => compile(new URL('injector.c', import.meta.url), ['-shared', '-fPIC']);

/** The environment of a process whose OS calls can be made to fail. Behind a sanitizer, it could not tell who calls. */
export const withInjector = () => ({ LD_PRELOAD: `${injector()} ${process.env.LD_PRELOAD ?? ''}`.trim() });

/** These only ask for another try. */
const isHarmless = (call, code) =>
  ['EINTR', 'short'].includes(code) || (code === 'EAGAIN' && ['read', 'write'].includes(call));

export function assertOutcomes(outcomes) {
  assert.ok(outcomes.length > 0);
  for (const { call, code, struck, errors } of outcomes) {
    assert.ok(struck > 0, `${code} from ${call} never struck`);
    if (isHarmless(call, code)) assert.equal(errors, 0, `${code} from ${call} caused errors`);
  }
}
