// Runs a command on Debian's kernel under QEMU, where uhid, USB gadgets and ALSA exist.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { root } from '../support/run.mjs';
import { writeInitramfs } from './initramfs.mjs';
import { installGuest, searchPath } from './install.mjs';

const kernelLogTail = 100;

const quote = (word) => `'${String(word).replaceAll("'", "'\\''")}'`;

function jobScript({ command, cwd, env, share, icount }, kernel, lastWord) {
  const variables = {
    PATH: `${dirname(process.execPath)}:${searchPath}`,
    HOME: '/root',
    HWBRIDGE_GUEST: icount ? 'icount' : 'realtime',
    ...env,
  };
  const assignments = Object.entries(variables).map(([name, value]) => quote(`${name}=${value}`));
  // Under icount the clock races ahead whenever the guest waits for the host, as it does to page in a program.
  const prefetch = `
    for program in ${quote(process.execPath)} ${quote(root)}build/Release/*.node; do
      cat "$program" $(ldd "$program" | grep -o '/[^ ]*') >/dev/null 2>&1 || true
    done`;
  return `
    set -e
    export PATH=/usr/sbin:/usr/bin:/sbin:/bin
    mkdir -p /lib/modules
    mount -t tmpfs modules /lib/modules
    ln -s ${quote(join(kernel.root, 'lib/modules', kernel.release))} /lib/modules/
    ${share ? `mount -t 9p -o trans=virtio,msize=512000 share ${quote(resolve(share))}` : ''}
    ${icount ? prefetch : ''}
    cd ${quote(resolve(cwd))}
    until [ -e /dev/vport0p2 ]; do sleep 0.01; done
    sleep infinity & # It holds the console open, which hears SysRq only then.
    exec >/dev/vport0p1 2>/dev/vport0p2
    status=0
    env -i ${assignments.join(' ')} ${command.map(quote).join(' ')} || status=$?
    echo "${lastWord}$status"
    echo "${lastWord}$status" >&2
    exec sleep infinity
  `;
}

function qemuArguments({ icount, memory, share }, kernel) {
  const folder = (tag, path, access) => [
    '-virtfs',
    `local,mount_tag=${tag},path=${path.replaceAll(',', ',,')},security_model=none,multidevs=remap${access}`,
  ];
  const port = (id, device, backEnd) => [
    ...['-chardev', `socket,id=${id},${backEnd}`],
    ...['-device', `${device},chardev=${id},name=${id}`],
  ];
  return [
    // With no default devices there is no UART, so the console cannot be mistaken for a test's serial port.
    ...'-nodefaults -no-user-config -display none -no-reboot -accel tcg -nic none -cpu qemu64 -smp 1'.split(
      ' ',
    ),
    ...['-m', String(memory), '-kernel', kernel.image, '-initrd', 'initramfs'],
    ...[
      '-append',
      'console=hvc0 loglevel=5 oops=panic panic=-1 mitigations=off no_timer_check 8250.nr_uarts=8 sysrq_always_enabled',
    ],
    ...(icount ? ['-icount', 'shift=0,sleep=off'] : []),
    ...['-device', 'virtio-serial-pci'],
    ...port('console', 'virtconsole,nr=0', 'fd=3'),
    ...port('stdout', 'virtserialport,nr=1', 'fd=4'),
    ...port('stderr', 'virtserialport,nr=2', 'fd=5'),
    // QEMU's monitor is wired back into the guest, so that a test can plug and unplug QEMU's devices.
    ...['-chardev', 'socket,id=qmp,path=monitor,server=on,wait=off', '-mon', 'qmp,mode=control'],
    ...port('monitor', 'virtserialport,nr=3', 'path=monitor'),
    ...folder('host', '/', ',readonly=on'),
    ...(share ? folder('share', resolve(share), '') : []),
  ];
}

/** Passes lines on until the job's last word, and resolves with the exit status that follows it. */
function relay(stream, lastWord, onLine) {
  return new Promise((resolve) => {
    const lines = createInterface({ input: stream }).on('error', () => {}); // QEMU's end is the failure to report.
    lines.on('line', (line) => {
      const [text, status] = line.split(lastWord);
      if (text || !status) onLine(text);
      if (status) resolve(Number(status));
    });
  });
}

async function supervise(qemu, lastWord, { silence, onStdout, onStderr }) {
  const kernelLog = [];
  void relay(qemu.stdio[3], lastWord, (line) => kernelLog.push(line) > kernelLogTail && kernelLog.shift());

  let failure = 'The guest stopped before its command ended.';
  const watchdog = setTimeout(() => {
    failure = `The guest printed nothing for ${silence / 1000} s.`;
    // On this console, ^O is the SysRq key. These log everything, and then where each blocked task waits.
    qemu.stdio[3].write('\x0f9\x0fw');
    setTimeout(() => qemu.kill('SIGKILL'), 5000).unref();
  }, silence);
  const follow = (stream, onLine) =>
    relay(stream, lastWord, (line) => {
      watchdog.refresh();
      onLine(line);
    });

  const closed = once(qemu, 'close');
  const finished = Promise.all([follow(qemu.stdio[4], onStdout), follow(qemu.stdio[5], onStderr)]);
  try {
    const status = await Promise.race([finished.then(([status]) => status), closed.then(() => null)]);
    if (status === null) throw new Error(`${failure} The end of its kernel's log:\n${kernelLog.join('\n')}`);
    return status;
  } finally {
    clearTimeout(watchdog);
    qemu.kill('SIGKILL');
    await closed;
  }
}

/**
 * Boots a guest, runs `command` (an array of words) in it as root, and resolves with the exit status.
 * Rejects if the guest crashes or hangs. The guest sees the host's files, and its changes to them are discarded.
 *
 * @param {object} [options]
 * @param {boolean} [options.icount] Count one instruction as 1 ns, so that timing is the same however busy the host.
 * @param {string} [options.share] A folder whose changes do reach the host.
 * @param {number} [options.silence] The milliseconds without a line of output that count as a hang.
 * @param {number} [options.memory] In MiB.
 */
export async function runInGuest(command, options = {}) {
  const job = {
    command,
    cwd: process.cwd(),
    memory: 2048,
    silence: 300_000,
    onStdout: console.log,
    onStderr: console.error,
    ...options,
  };
  const kernel = installGuest();
  const folder = mkdtempSync(join(tmpdir(), 'hwbridge-guest-'));
  try {
    const lastWord = randomUUID();
    writeInitramfs(folder, kernel, jobScript(job, kernel, lastWord));
    // setpriv makes QEMU end with this process, however that ends.
    const qemu = spawn(
      'setpriv',
      ['--pdeathsig', 'KILL', 'qemu-system-x86_64', ...qemuArguments(job, kernel)],
      {
        cwd: folder,
        stdio: ['ignore', 'ignore', 'inherit', 'pipe', 'pipe', 'pipe'],
      },
    );
    return await supervise(qemu, lastWord, job);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
