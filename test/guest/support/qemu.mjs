// Serial hardware that QEMU emulates, plugged and unplugged through its monitor. A wire inside QEMU joins each port
// to a virtio port of the guest's, which is the far side. QEMU works in the host's time, so not under -icount.
import { closeSync, existsSync, openSync, readSync, writeSync } from 'node:fs';
import { openFarPort } from './far-port.mjs';
import { usbNodes } from './gadget.mjs';
import { entries, loadModules, until } from './system.mjs';

const monitorPath = '/dev/vport0p3';
let serial = 0;
let greeted = false;

/** Sends a QMP command, and returns its reply: `{ return }` or `{ error }`. */
function exchange(execute, args) {
  const id = `${process.pid}-${serial++}`;
  const fd = openSync(monitorPath, 'r+');
  try {
    writeSync(fd, `${JSON.stringify({ execute, arguments: args, id })}\n`);
    const block = Buffer.alloc(65536);
    for (let text = ''; ;) {
      text += block.toString('latin1', 0, readSync(fd, block));
      const lines = text.split('\n').slice(0, -1);
      const reply = lines.find((line) => line.includes(`"id": "${id}"`));
      if (reply) return JSON.parse(reply);
    }
  } finally {
    closeSync(fd);
  }
}

function monitor(command, args) {
  if (!greeted) exchange('qmp_capabilities'); // Refused, harmlessly, if an earlier test file has said it.
  greeted = true;
  const reply = exchange(command, args);
  if (reply.error) throw new Error(`${command}: ${reply.error.desc}`);
  return reply.return;
}

const hasDevice = (id) =>
  monitor('qom-list', { path: '/machine/peripheral' }).some(({ name }) => name === id);

async function removeDevice(id) {
  monitor('device_del', { id });
  // QEMU frees a device, and with it the wire of the same id, some time after it has stopped listing it.
  const holdsWire = () => monitor('query-chardev').some((wire) => wire.label === id && wire['frontend-open']);
  await until(() => !hasDevice(id) && !holdsWire());
}

async function addWire(defer, id) {
  const addr = { type: 'unix', data: { path: id } };
  monitor('chardev-add', { id, backend: { type: 'socket', data: { addr, server: true, wait: false } } });
  monitor('chardev-add', { id: `${id}-far`, backend: { type: 'socket', data: { addr, server: false } } });
  const before = entries('/sys/class/virtio-ports');
  monitor('device_add', { driver: 'virtserialport', id: `${id}-far`, chardev: `${id}-far` });
  const port = await until(() => entries('/sys/class/virtio-ports').find((name) => !before.includes(name)));
  await until(() => existsSync(`/dev/${port}`));
  const far = openFarPort(`/dev/${port}`);
  defer(async () => {
    await far.close();
    await removeDevice(`${id}-far`);
    await until(() => !existsSync(`/sys/class/virtio-ports/${port}`));
  });
  return { ...far, sendBreak: () => void monitor('chardev-send-break', { id }) };
}

/** `findPath` gives the port's node while the kernel has it. */
async function plugPort(defer, properties, findPath) {
  const id = `port${process.pid}x${serial++}`;
  const device = {
    far: await addWire(defer, id),
    async plug(changes) {
      monitor('device_add', { id, chardev: id, ...properties, ...changes });
      device.path = await until(findPath);
      return device;
    },
    async unplug() {
      if (hasDevice(id)) await removeDevice(id);
      await until(() => !findPath());
    },
  };
  defer(() => device.unplug());
  return device.plug();
}

/** An FT232BM. Only one at a time; `plug({ port: '2' })` puts it in another socket. */
export function plugFtdi(defer, serialNumber = 'FT1234') {
  loadModules('xhci-pci', 'ftdi_sio');
  if (!hasDevice('xhci')) monitor('device_add', { driver: 'qemu-xhci', id: 'xhci' });
  const findPath = () => entries('/sys/bus/pci/drivers/xhci_hcd').flatMap((slot) => usbNodes(slot, 'tty'))[0];
  return plugPort(defer, { driver: 'usb-serial', bus: 'xhci.0', port: '1', serial: serialNumber }, findPath);
}

/** A 16550A on a PCI card, always in the same slot. Only one at a time. */
export function plugUart(defer) {
  const card = '/sys/bus/pci/devices/0000:00:10.0';
  function findPath() {
    const [name] = entries(`${card}/tty`);
    return name && existsSync(`/dev/${name}`) && `/dev/${name}`;
  }
  return plugPort(defer, { driver: 'pci-serial', addr: '0x10' }, findPath);
}
