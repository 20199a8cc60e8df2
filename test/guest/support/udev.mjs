import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { until } from './system.mjs';

const udevadm = (...args) => void execFileSync('udevadm', args);

/** Runs the real udevd, with Debian's rules, until the test ends. */
export async function startUdev(defer) {
  mkdirSync('/run/udev/rules.d', { recursive: true });
  const daemon = spawn('/lib/systemd/systemd-udevd', { stdio: 'ignore', detached: true });
  const exited = once(daemon, 'exit');
  defer(async () => {
    // With its workers. Asked to exit while they are busy, it sometimes stays for good.
    process.kill(-daemon.pid, 'SIGKILL');
    await exited;
    for (const folder of ['/run/udev', '/dev/serial']) rmSync(folder, { recursive: true, force: true });
  });
  await until(() => existsSync('/run/udev/control'));
  udevadm('control', '--ping');
  return {
    addRule(rule) {
      writeFileSync('/run/udev/rules.d/70-test.rules', `${rule}\n`);
      udevadm('control', '--reload');
    },
    /** Until `resume`, new nodes keep the kernel's permissions: root's only. */
    pause: () => udevadm('control', '--stop-exec-queue'),
    resume: () => udevadm('control', '--start-exec-queue'),
    settle: () => udevadm('settle'),
  };
}
