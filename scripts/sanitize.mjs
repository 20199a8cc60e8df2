// npm run test:sanitize -- [--only=address|thread] [arguments for Vitest]
// Runs the native tests and the host suite under ASan with UBSan, and under TSan.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { addonFlags, commonHeaders, make } from './support/make.mjs';
import { install } from './support/install.mjs';
import { Failure, handOver, main, readJson, root, run, tool } from './support/run.mjs';
import { reportsIn } from './support/sanitizer-reports.mjs';

const sanitizers = {
  address: { flags: ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'], runtime: 'libasan.so' },
  thread: { flags: ['-fsanitize=thread'], runtime: 'libtsan.so' },
};

/** The tests that use the addon that they are given. The others build their own, or use none. */
const suites = [
  ...['header', 'input', 'lifetime', 'misuse', 'output'].map((name) => `bridge/${name}`),
  'faults/',
  'hid/virtual',
  'lifetime/',
  'midi/',
  'serial/',
].map((part) => `test/${part}`);

const compiler = { command: (process.env.CXX ?? 'g++').split(' ') };
const only = process.argv.find((argument) => argument.startsWith('--only='));
const forVitest = process.argv.slice(2).filter((argument) => argument !== only);

function build(name, { flags }) {
  const groups = readJson(join(root, 'native/sources.json'));
  const sources = ['common', 'posix', 'linux'].flatMap((group) =>
    groups[group].map((file) => `native/${file}`),
  );
  const withoutNode = sources.filter((file) => !file.startsWith('native/napi/'));
  const linking = [...flags, '-pthread', '-ldl'];
  return make({
    folder: `.cache/sanitize/${name}`,
    compiler,
    flags: [...addonFlags(), ...flags, '-g1', '-D_GLIBCXX_ASSERTIONS', '-D_FILE_OFFSET_BITS=64'],
    prelude: commonHeaders,
    products: [
      // Node exports parts of the standard library, and its copies, which no sanitizer sees into, would replace ours.
      { name: 'build/Release/hwbridge.node', sources, flags: [...linking, '-shared', '-Wl,-Bsymbolic'] },
      { name: 'threads', sources: [...withoutNode, 'test/native/threads.cc'], flags: linking },
      name === 'address' && {
        name: 'fuzz',
        // It includes that file.
        sources: [...withoutNode.filter((file) => !file.endsWith('/hotplug.cc')), 'test/native/fuzz.cc'],
        flags: linking,
      },
    ].filter(Boolean),
  });
}

async function runHostSuite(name, { runtime }) {
  const logs = mkdtempSync(join(tmpdir(), 'hwbridge-sanitize-'));
  const shared = `log_path=${join(logs, 'report')}:allocator_may_return_null=1`;
  const env = {
    HWBRIDGE_PREBUILD: join(root, '.cache/sanitize', name),
    HWBRIDGE_SANITIZING: name,
    HWBRIDGE_TEST_PLATFORM: join(root, 'test/native/sanitized.mjs'),
    HWBRIDGE_SANITIZER: (await run([...compiler.command, `-print-file-name=${runtime}`])).trim(),
    // Node frees little at its exit, so leaks are left to the native tests and to the memory cases.
    ASAN_OPTIONS: `${shared}:detect_leaks=0:quarantine_size_mb=8:verify_asan_link_order=0`,
    UBSAN_OPTIONS: `${shared}:print_stacktrace=1`,
    TSAN_OPTIONS: `${shared}:exitcode=0`,
  };
  const chosen = forVitest.some((argument) => argument.startsWith('test/')) ? [] : suites;
  await handOver([...tool('vitest'), 'run', ...chosen, ...forVitest], { ...process.env, ...env });
  const reports = reportsIn(logs);
  rmSync(logs, { recursive: true });
  if (process.exitCode !== 0 || reports.length > 0)
    throw new Failure([...reports, `Failed with ${name}.`].join('\n'));
}

await main(async () => {
  if (process.platform !== 'linux') throw new Failure('The sanitizer builds need Linux and g++.');
  const wanted = Object.entries(sanitizers).filter(([name]) => !only || only === `--only=${name}`);
  if (wanted.length === 0)
    throw new Failure('Usage: test:sanitize [--only=address|thread] [arguments for Vitest]');
  await install();
  await run(tool('typescript', 'tsc'));
  for (const [name, sanitizer] of wanted) {
    console.log(`Building with ${sanitizer.flags[0]}…`);
    const [, ...programs] = await build(name, sanitizer);
    for (const program of programs) {
      const passed = await run([program], { timeout: 300_000 });
      console.log(passed.trimEnd().replace(/^/gm, 'ok  '));
    }
    await runHostSuite(name, sanitizer);
  }
});
