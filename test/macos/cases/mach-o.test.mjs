// The cross-built addons, and the declarations that they and the simulator rest on.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { after, describe, test } from 'node:test';
import { crossBuild, frameworks, targets } from '../../../scripts/macos/cross-build.mjs';
import { agreementCheck, declarationsFolder, headersIn } from '../../../scripts/macos/declarations.mjs';
import { root, run } from '../../../scripts/support/run.mjs';
import { zigCompiler } from '../../../scripts/zig.mjs';

const ours = join(root, declarationsFolder);
const simulators = join(root, 'test/macos/simulator/include');
const scratch = mkdtempSync(join(tmpdir(), 'hwbridge-'));
after(() => rmSync(scratch, { recursive: true }));

const llvm = (program, ...args) =>
  execFileSync(`llvm-${program}`, args, { encoding: 'utf8', maxBuffer: 1e8 });
const matches = (text, pattern) => [...text.matchAll(pattern)].map(([, ...groups]) => groups);

async function compileFor(target, source, ...flags) {
  const { command, env } = await zigCompiler(target);
  const file = join(scratch, 'check.cc');
  writeFileSync(file, source);
  await run([...command, '-std=gnu++17', '-w', ...flags, '-c', file, '-o', `${file}.o`], { env });
}

for (const [arch, target] of Object.entries(targets)) {
  describe(arch, () => {
    let building;
    const built = () => (building ??= crossBuild(arch));

    test(`${arch}: the addon is for macOS 11, and loads only system libraries`, async () => {
      const addon = await built();
      const headers = llvm('objdump', '--macho', '--private-headers', addon);
      assert.match(
        headers,
        arch === 'arm64' ? /MH_MAGIC_64 +ARM64 +ALL .*DYLIB/ : /MH_MAGIC_64 +X86_64 +ALL .*DYLIB/,
      );
      assert.match(headers, /LC_BUILD_VERSION\n.*\n +platform macos\n.*\n +minos 11\.0\n/);
      assert.deepEqual(matches(headers, /cmd LC_(?!ID_)\w+_DYLIB\n.*\n +name (\S+)/g).flat(), [
        ...frameworks.map((name) => `/System/Library/Frameworks/${name}.framework/Versions/A/${name}`),
        '/usr/lib/libSystem.B.dylib',
      ]);
      assert.doesNotMatch(headers, /LC_RPATH|name \S*\.cache/);
      // Apple silicon runs no code that is not signed.
      if (arch === 'arm64') assert.match(headers, /LC_CODE_SIGNATURE/);
    });

    test(`${arch}: every undefined symbol is Node-API's, or bound to its own library`, async () => {
      const addon = await built();
      // What dyld reads. The symbol table also names what the linker stripped.
      const binds = llvm('objdump', '--macho', '--bind', '--lazy-bind', addon);
      const homeOf = new Map(matches(binds, /^__.* (\S+) +(\S+)$/gm).map(([home, symbol]) => [symbol, home]));
      const symbols = [...homeOf.keys()];
      const homes = {
        CoreFoundation: /^_k?CF/,
        CoreMIDI: /^_k?MIDI/,
        IOKit: /^_IO/,
        'flat-namespace': /^_napi_/,
      };
      for (const symbol of symbols) {
        const expected = Object.keys(homes).find((name) => homes[name].test(symbol)) ?? 'libSystem';
        assert.equal(homeOf.get(symbol), expected, symbol);
      }
      assert.equal(new Set(symbols.map((symbol) => homeOf.get(symbol))).size, 5);
      assert.ok(symbols.includes('_select$DARWIN_EXTSN'), 'select() stops at 1,024');
      assert.ok(!symbols.includes('_poll'), 'poll() does not support devices');
    });

    test(`${arch}: the addon exports only its entry points`, async () => {
      const addon = await built();
      const exported = llvm('nm', '--extern-only', '--defined-only', '--just-symbol-name', addon)
        .trim()
        .split('\n');
      // libc++'s new and delete are weak, and yield to the process's own. The other two are the linker's.
      assert.deepEqual(
        exported.filter((symbol) => !/^(__Z(nw|na|dl|da)|___dso_handle$|__mh_dylib_header$)/.test(symbol)),
        ['_napi_register_module_v1', '_node_api_module_get_api_version_v1'],
      );
    });

    test(`${arch}: the simulator's system headers agree with the ones that Apple publishes`, async () => {
      // pthread.h only adapts a Linux call.
      const headers = headersIn(simulators).filter((header) => header !== 'pthread.h');
      await compileFor(target, agreementCheck(simulators, headers));
    });
  });
}

test('the check of declarations passes on a copy, and fails on each kind of difference', async () => {
  const copy = join(scratch, 'include');
  const check = () => compileFor(targets.arm64, agreementCheck(copy), `-I${ours}`);
  cpSync(ours, copy, { recursive: true });
  await check();
  for (const [header, right, wrong, complaint] of [
    ['CoreMIDI/CoreMIDI.h', '= -10830', '= -10831', /kMIDIInvalidClient differs/],
    ['CoreMIDI/CoreMIDI.h', 'pack(push, 4)', 'pack(push, 8)', /MIDIPacket differs/],
    ['CoreMIDI/CoreMIDI.h', 'MIDIGetSource(ItemCount', 'MIDIGetSource(UInt32', /MIDIGetSource/],
    ['CoreMIDI/CoreMIDI.h', 'MIDITimeStamp = UInt64', 'MIDITimeStamp = UInt32', /redefinition/],
    ['CoreFoundation/CoreFoundation.h', 'CFIndex length;', 'int length;', /CFRange.length differs/],
    ['IOKit/hid/IOHIDLib.h', 'Feature = 2', 'Feature = 3', /kIOHIDReportTypeFeature differs/],
    ['IOKit/hid/IOHIDLib.h', '"VendorID"', '"VendorId"', /kIOHIDVendorIDKey differs/],
  ]) {
    const text = readFileSync(join(ours, header), 'utf8');
    writeFileSync(join(copy, header), text.replace(right, wrong));
    await assert.rejects(check(), complaint, `${wrong} in ${basename(header)}`);
    writeFileSync(join(copy, header), text);
  }
});

// The simulator has a MIDIPacketNext of its own, so no other case runs the one that the cross-build inlines.
test('MIDIPacketNext aligns on ARM, and does not on Intel', async () => {
  for (const [directive, stride] of [
    ['define', '16'],
    ['undef', '13'],
  ]) {
    const program = join(scratch, directive);
    writeFileSync(
      `${program}.cc`,
      `#include <cstdio>
      #include <MacTypes.h>
      #${directive} __aarch64__
      #include <CoreMIDI/CoreMIDI.h>
      int main() {
        MIDIPacket packet{0, 3, {}};
        std::printf("%td", reinterpret_cast<char*>(MIDIPacketNext(&packet)) - reinterpret_cast<char*>(&packet));
      }`,
    );
    await run(['c++', `-I${ours}`, `-I${simulators}`, `${program}.cc`, '-o', program]);
    assert.equal(await run([program]), stride);
  }
});
