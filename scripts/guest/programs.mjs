import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { injector } from '../../test/faults/injector.mjs';
import { compile } from '../compile.mjs';
import { root } from '../support/run.mjs';

export function filesUnder(folder, suffix) {
  const names = readdirSync(folder, { recursive: true }).sort();
  return names
    .filter((name) => name.endsWith(suffix) && !name.includes('node_modules'))
    .map((name) => join(folder, name));
}

/** Builds the emulated devices on the host, since the guest is many times slower. */
export function compileTestPrograms() {
  for (const folder of ['test/support', 'test/guest']) {
    for (const source of filesUnder(join(root, folder), '.c')) compile(pathToFileURL(source));
  }
  injector();
}
