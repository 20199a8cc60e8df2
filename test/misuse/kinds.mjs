// Each kind of device on its virtual twin. `sends` are the calls that take a buffer, which they get as `bytes`.
import { hid, midi, serial } from 'hwbridge';
import { createVirtualHid, createVirtualMidi, createVirtualSerial } from 'hwbridge/testing';
import { byteReports } from '../guest/support/descriptors.mjs';
import { write } from '../support/wait.mjs';

/** Good data for every kind. */
export const note = [0x90, 60, 100];

const descriptor = byteReports([{ input: 3, output: 3, feature: 3 }]);

export const kinds = {
  'a serial port': {
    create: createVirtualSerial,
    open: (path, options) => serial.open(path, { baudRate: 9600, ...options }),
    incoming: Buffer.from(note),
    sends: { send: (port, bytes) => port.send(bytes), write },
  },
  'a HID device': {
    create: () => createVirtualHid({ descriptor, onGetFeature: () => note, onSetFeature() {} }),
    open: hid.open,
    incoming: { data: note },
    sends: {
      sendReport: (device, bytes) => device.sendReport(0, bytes),
      write: (device, data) => write(device, { data }),
    },
  },
  'a MIDI input': { create: createVirtualMidi, open: midi.openInput, incoming: Buffer.from(note), sends: {} },
  'a MIDI output': {
    create: createVirtualMidi,
    open: midi.openOutput,
    sends: {
      send: (output, bytes) => output.send(bytes),
      'a timed send': (output, bytes) => output.send(bytes, { at: performance.now() + 1 }),
      'a write of bytes': write,
      'a write of a message': (output, data) => write(output, { data }),
    },
  },
};
