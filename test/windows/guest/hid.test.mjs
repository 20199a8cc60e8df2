import assert from 'node:assert/strict';
import { hid } from 'hwbridge';
import { test } from '../../support/harness.mjs';
import { seededBytes } from '../../support/random.mjs';
import { record, until } from '../../support/wait.mjs';
import { hidDevices, vendorId } from './devices.mjs';
import { keep } from './keep.mjs';

const bytes = seededBytes('windows');

const openHid = async (defer, { productId }, options) =>
  keep(defer, await hid.open({ vendorId, productId }, { wait: true, ...options }));

test('HID devices are listed with their facts', async () => {
  await until(async () => (await hid.list({ vendorId })).length === Object.keys(hidDevices).length);
  const [info] = await hid.list({ productId: hidDevices.plain.productId });
  assert.match(info.path, /^\\\\\?\\hid#/i);
  assert.deepEqual([info.name, info.serialNumber], ['Plain device', 'plain1']);
  assert.deepEqual([info.usagePage, info.usage], [0xff00, 1]);
  assert.equal(info.id, 'hid:1209:0001:c0:sn=plain1');
});

for (const [key, reportId, length, featureLength] of [
  ['plain', 0, 8, 8],
  ['numbered', 1, 64, 20],
  ['numbered', 2, 3, 5],
]) {
  test(`HID reports with ID ${reportId} have the bytes that they have on Linux`, async ({ defer }) => {
    const device = await openHid(defer, hidDevices[key]);
    for (const sent of [bytes(length), bytes(1)]) {
      await device.sendReport(reportId, sent);
      const { timestamp, ...report } = await device.readMessage();
      assert.deepEqual(report, { reportId, data: Buffer.concat([sent], length), lost: 0 });
      assert.ok(timestamp <= performance.now());
    }
    const feature = bytes(featureLength);
    await device.sendFeatureReport(reportId, feature);
    await until(async () => (await device.getFeatureReport(reportId).catch(() => null))?.[0] === feature[0]);
    assert.deepEqual(await device.getFeatureReport(reportId), feature);
    await assert.rejects(device.sendReport(reportId, bytes(65)), { code: 'ERR_HID_REPORT' });
  });
}

test('an input report can be asked for, and a refusal leaves the device open', async ({ defer }) => {
  const device = await openHid(defer, hidDevices.numbered);
  await assert.rejects(device.getFeatureReport(9, { length: 4 }), { code: 'ERR_DEVICE_UNSUPPORTED' });
  await device.sendReport(2, [7, 8, 9]);
  await device.readMessage();
  assert.deepEqual(await device.getInputReport(2), Buffer.of(7, 8, 9));
});

test('the descriptor from HidP decodes and encodes as the raw one does', async ({ defer }) => {
  const { descriptor } = await openHid(defer, hidDevices.controls);
  const parsed = hid.parseDescriptor(hidDevices.controls.descriptor);
  const shape = ({ type, reportId, byteLength }) => `${type} ${reportId}: ${byteLength}`;
  const tree = ({ usagePage, usage, type, children }) => [usagePage, usage, type, children.map(tree)];
  const hat = ({ reports }) => reports[0].fields.find((field) => field.nullState);
  assert.equal(descriptor.raw, null);
  assert.deepEqual(descriptor.reports.map(shape).sort(), parsed.reports.map(shape).sort());
  assert.deepEqual(descriptor.collections.map(tree), parsed.collections.map(tree));
  assert.deepEqual(hat(descriptor), hat(parsed));
  for (const { type, reportId, byteLength } of parsed.reports) {
    for (let round = 0; round < 50; round++) {
      const data = bytes(byteLength);
      const values = parsed.decode(type, reportId, data);
      assert.deepEqual(descriptor.decode(type, reportId, data), values);
      assert.deepEqual(descriptor.encode(type, reportId, values), parsed.encode(type, reportId, values));
    }
  }
});

test('a HID device is read with blocking calls', ({ defer }) => {
  const device = hid.openSync({ vendorId, productId: hidDevices.plain.productId });
  defer(() => device.close());
  device.sendReport(0, [1, 2, 3, 4, 5, 6, 7, 8]);
  assert.deepEqual(device.read().data, Buffer.of(1, 2, 3, 4, 5, 6, 7, 8));
});

test('an unplugged HID device is watched, and reconnected', { timeout: 600_000 }, async ({ defer }) => {
  const control = await openHid(defer, hidDevices.controls);
  const device = await openHid(defer, hidDevices.leaving, { reconnect: true });
  const seen = record(device);
  const stop = new AbortController();
  const watching = (async () => {
    for await (const { type } of hid.watch({ id: device.info.id }, { signal: stop.signal })) seen.push(type);
  })().catch((error) => assert.equal(error.name, 'AbortError'));
  defer(() => {
    stop.abort();
    return watching;
  });
  const see = (count) => until(() => seen.length >= count).catch(() => assert.fail(`Saw only ${seen}`));
  await see(1);
  await control.sendReport(2, [0]);
  await see(3);
  await control.sendReport(2, [0]);
  await see(5);
  assert.deepEqual(seen.toSorted(), ['add', 'add', 'disconnect', 'reconnect', 'remove']);
});
