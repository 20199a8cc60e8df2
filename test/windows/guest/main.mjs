// Runs on Linux in the guest. It plays the devices, and runs the cases beside it in node.exe.
import { fileURLToPath } from 'node:url';
import { createInput, createOutput } from 'hwbridge/midi';
import { conclude, runTestFile } from '../../../scripts/windows/node.mjs';
import { guestPrefix, withWine } from '../../../scripts/windows/wine.mjs';
import { loadModules } from '../../guest/support/system.mjs';
import { startUdev } from '../../guest/support/udev.mjs';
import { createUhid } from '../../guest/support/uhid.mjs';
import { hidDevices, midiPorts, vendorId } from './devices.mjs';

async function echoOutput(device, numbered) {
  for (;;) await device.input((await device.nextOutput()).subarray(numbered ? 0 : 1));
}

async function rememberFeatures(device) {
  for (;;) {
    const { bytes } = await device.next('set');
    await device.answer('feature', bytes[0], bytes.subarray(1));
  }
}

async function togglePlug(device, control) {
  for (;;) {
    await control.nextOutput();
    await device.unplug();
    await control.nextOutput();
    await device.plug();
  }
}

const devices = {};
for (const [key, description] of Object.entries(hidDevices)) {
  devices[key] = await createUhid({ vendorId, ...description }).plug();
}
await devices.numbered.answer('input', 2, [7, 8, 9]);
for (const device of [devices.plain, devices.numbered]) {
  void echoOutput(device, device === devices.numbered);
  void rememberFeatures(device);
}
void togglePlug(devices.leaving, devices.controls);

// Wine looks for ALSA ports only once, as a program starts.
loadModules('snd-seq');
(await createInput(midiPorts.toLinux)).pipe(await createOutput(midiPorts.fromLinux));

// Without udevd Wine 8 watches /dev, and drops a new node at once: it takes the kernel's setting of the mode for a
// replug, and the returning device for a duplicate. The daemon ends with the guest.
await startUdev(() => {});

const counts = { ok: 0, FAIL: 0, skip: 0 };
const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const options = {
  flags: process.argv.slice(2),
  env: { HWBRIDGE_TEST_TIMEOUT: '180000' },
  timeout: 1_500_000,
};

async function runCases(wine) {
  await runTestFile(wine, counts, beside('hid.test.mjs'), options);
  await runTestFile(wine, counts, beside('midi.test.mjs'), {
    ...options,
    // A C program that only calls midiOutGetNumDevs() shows it too.
    crashesAtExit: 'under Wine 8, any program that has loaded the ALSA driver may get SIGSEGV as it exits',
  });
}

await withWine(runCases, { prefix: guestPrefix, hidAndMidi: true });
conclude(counts);
process.exit();
