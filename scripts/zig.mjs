// zig, as a C++ cross-compiler. It and its libraries' cache live outside the checkout, because the first build for each
// target also builds that target's libraries.
import { join } from 'node:path';
import { condaProgram, userCache } from './support/programs.mjs';
import { root } from './support/run.mjs';

const version = '0.15.2';

/** Has the sources of the C and C++ libraries that zig links in. */
export const zigLibraries = join(userCache, `zig-${version}/lib/zig`);

/** Installs zig if need be. Returns the command that compiles for a target, and the environment to run it in. */
export async function zigCompiler(target) {
  return {
    command: [await condaProgram('zig', version), 'c++', '-target', target],
    env: {
      ...process.env,
      ZIG_GLOBAL_CACHE_DIR: join(userCache, 'zig-cache'),
      // Not shared: a precompiled header names the checkout that made it, which may be gone.
      ZIG_LOCAL_CACHE_DIR: join(root, '.cache/zig'),
    },
  };
}
