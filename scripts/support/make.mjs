// Builds without gyp, for other systems and with sanitizers.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jobs, root, run } from './run.mjs';

/** The flags of binding.gyp, whose macros are read from it. */
export function addonFlags() {
  const gyp = readFileSync(join(root, 'binding.gyp'), 'utf8');
  const macros = gyp.match(/(?<=')(NAPI_|NODE_|_DARWIN_)[\w=]+(?=')/g).map((macro) => `-D${macro}`);
  const nodeHeaders = join(process.env.npm_config_nodedir ?? join(process.execPath, '../..'), 'include/node');
  return [
    ...['-std=gnu++17', '-fno-exceptions', '-fPIC', '-fvisibility=hidden', '-Wall', '-Wextra', '-Werror'],
    ...['-Inative', '-Inative/include', '-isystem', 'node_modules/node-addon-api'],
    ...['-isystem', nodeHeaders, ...macros],
  ];
}

/** A prelude for `make`. Reading these is most of the work of compiling a source. */
export const commonHeaders =
  `algorithm chrono condition_variable deque functional map memory mutex optional set string
  thread unordered_map variant vector`.replace(/(\S+)\s*/g, '#include <$1>\n');

export function writeIfChanged(path, text) {
  mkdirSync(join(path, '..'), { recursive: true });
  if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
}

const quote = (words) => words.map((word) => `'${word.replaceAll('$', '$$$$')}'`).join(' ');

/**
 * Brings `products` up to date in `folder`. Each is `{ name, sources, flags, inputs }`: its own flags and inputs are for
 * the linker. Paths are relative to the checkout. `prelude` is a header to precompile and put before each source.
 */
export async function make({ folder, compiler, flags, prelude, products }) {
  const makefile = `${folder}/Makefile`;
  const compile = quote([...compiler.command, ...flags]);
  const objectOf = (source) => `${folder}/${source}.o`;
  const objects = new Set(products.flatMap(({ sources }) => sources.map(objectOf)));
  const precompiled = prelude ? `${folder}/prelude.h.gch` : '';
  const stamp = `${folder}/command`;
  writeIfChanged(join(root, stamp), compile);
  if (prelude) writeIfChanged(join(root, folder, 'prelude.h'), prelude);

  const rule = (target, needs, command) => `${target}: ${needs.join(' ')}\n\t@mkdir -p $(@D)\n\t${command}`;
  const rules = [
    `all: ${products.map(({ name }) => `${folder}/${name}`).join(' ')}`,
    ...products.map(({ name, sources, flags, inputs = [] }) =>
      rule(
        `${folder}/${name}`,
        [makefile, ...sources.map(objectOf), ...inputs],
        `${quote(compiler.linker ?? compiler.command)} $(filter-out $<,$^) ${quote(flags)} -o $@`,
      ),
    ),
    rule(
      `${folder}/%.o`,
      ['%', stamp, precompiled],
      `${compile} ${prelude ? `-include ${folder}/prelude.h` : ''} -MMD -MP -MF $@.d -c $< -o $@`,
    ),
    prelude ? rule(precompiled, [`${folder}/prelude.h`, stamp], `${compile} -x c++-header $< -o $@`) : '',
    `-include ${[...objects].map((object) => `${object}.d`).join(' ')}`,
  ];
  writeIfChanged(join(root, makefile), `${rules.join('\n')}\n`);
  await run(['make', '-skr', `-j${jobs}`, '-f', makefile], { env: compiler.env });
  return products.map(({ name }) => join(root, folder, name));
}
