// What a guest needs on the host: Debian's programs, installed, and Debian's kernel, only unpacked.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { userCache } from '../support/programs.mjs';

const packages = ['qemu-system-x86', 'busybox-static', 'kmod', 'udev', 'alsa-utils'];
const cache = join(userCache, 'guest');

/** Debian keeps depmod and modprobe off an ordinary user's path. */
export const searchPath = `${process.env.PATH}:/usr/sbin:/sbin`;
const env = { ...process.env, PATH: searchPath, LC_ALL: 'C', DEBIAN_FRONTEND: 'noninteractive' };

const ask = (program, ...args) => execFileSync(program, args, { env, encoding: 'utf8' });
// Progress goes to stderr, since stdout belongs to the guest's command.
const run = (program, args, cwd) => execFileSync(program, args, { env, cwd, stdio: ['ignore', 2, 2] });

function aptGetAsRoot(...commands) {
  if (process.getuid() !== 0) {
    const line = commands.map((args) => `sudo apt-get ${args.join(' ')}`).join(' && ');
    throw new Error(`The guest needs packages from Debian. Run this, then try again:\n\n  ${line}\n`);
  }
  for (const args of commands) run('apt-get', ['-qq', '-o', 'DPkg::Lock::Timeout=600', ...args]);
}

function installPrograms() {
  const known = ask('dpkg-query', '--show', '--showformat=${Package} ${db:Status-Status}\n').split('\n');
  const missing = packages.filter((name) => !known.includes(`${name} installed`));
  if (missing.length > 0) aptGetAsRoot(['update'], ['install', '-y', '--no-install-recommends', ...missing]);
}

function downloadKernel(folder) {
  const relations = ask('apt-cache', 'depends', 'linux-image-amd64');
  const name = /Depends: (linux-image-\S+)/.exec(relations)?.[1];
  if (!name) throw new Error('apt knows no linux-image-amd64, which Debian has');
  run('apt-get', ['-qq', '-o', 'APT::Sandbox::User=root', 'download', name], folder);
  return join(folder, readdirSync(folder)[0]);
}

function unpackKernel(destination) {
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'unpacking-'));
  try {
    let archive;
    try {
      archive = downloadKernel(folder);
    } catch {
      aptGetAsRoot(['update']); // The lists are absent, or name a kernel that the mirror has replaced.
      archive = downloadKernel(folder);
    }
    const root = join(folder, 'root');
    run('dpkg-deb', ['-x', archive, root]);
    if (!existsSync(join(root, 'lib'))) renameSync(join(root, 'usr/lib'), join(root, 'lib'));
    run('depmod', ['-b', root, readdirSync(join(root, 'lib/modules'))[0]]);
    renameSync(root, destination);
  } catch (error) {
    if (!existsSync(destination)) throw error; // Otherwise a guest started beside this one got there first.
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Installs what is missing, or throws the command that will. Returns where the kernel's parts are. */
export function installGuest() {
  if (process.platform !== 'linux' || process.arch !== 'x64' || !existsSync('/etc/debian_version')) {
    throw new Error(
      "The guest runs the host's own programs on Debian's kernel, so it needs Debian on x86-64.",
    );
  }
  installPrograms();
  const root = join(cache, 'kernel');
  if (!existsSync(root)) unpackKernel(root);
  const [release] = readdirSync(join(root, 'lib/modules'));
  return { root, release, image: join(root, 'boot', `vmlinuz-${release}`) };
}
