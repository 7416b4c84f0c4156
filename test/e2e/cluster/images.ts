/** Every image that the node runs. A dockerd of the test's own makes them, podcpu's from the real Dockerfile. */
import { cpSync, mkdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { version } from '../../../package.json';
import { LAST_RELEASE, unpackRelease } from '../../chart/released.js';
import { eventually } from '../support/eventually.js';
import { run } from '../support/run.js';
import { flags, startDaemon, stopDaemon } from './daemons.js';
import { inCheckout, inState, inTools, PLATFORMS, writeState } from './layout.js';
import { addBusybox, addFolders, addProgram } from './rootfs.js';

/** The name that the chart and the manifests ask for by default, so that they are installed as they are. */
const PODCPU_IMAGE = `podcpu:${version}`;
export const BUSYBOX_IMAGE = 'localhost/busybox:e2e';
const PAUSE_IMAGE = 'localhost/pause:e2e';
/** Made here of the npm registry's Node, under the name that the built chart asks for. */
const BASE_IMAGE = 'docker.io/library/node:24-slim';
const BUILD_IMAGE = 'localhost/node-build:e2e';

const SOCKET = `unix://${inState('docker.sock')}`;
// Debian's dockerd with Debian's client and containerd, not the newer ones that come first on the PATH.
const DEBIAN = { PATH: '/usr/sbin:/usr/bin:/sbin:/bin' };

const docker = (...args: string[]) =>
  run('docker', ['--host', SOCKET, '--config', inState('docker-client'), ...args], {
    env: { ...DEBIAN, DOCKER_BUILDKIT: '1' },
  });

async function startDocker(): Promise<void> {
  const settings = flags({
    host: SOCKET,
    'config-file': writeState('docker.json', { 'deprecated-key-path': inState('docker-key.json') }),
    'data-root': inState('docker'),
    'exec-root': '/run/docker',
    bridge: 'none',
    iptables: false,
    'ip-forward': false,
    'ip-masq': false,
    'exec-opt': 'native.cgroupdriver=cgroupfs',
    // Relative, so it nests in this process's own groups. `run.sh` removes groups of this name.
    'cgroup-parent': basename(inState()),
  });
  // Its containerd makes folders under /opt, so it gets an /opt of its own.
  const script = 'mount -t tmpfs tmpfs /opt && exec dockerd "$@"';
  await startDaemon('dockerd', 'unshare', ['--mount', 'sh', '-c', script, 'sh', ...settings], DEBIAN);
  await eventually('dockerd to answer', () => docker('version'), { everySeconds: 0.5 });
}

async function importImage(name: string, fill: (root: string) => Promise<void>, ...changes: string[]): Promise<void> {
  const root = inState('image-root');
  const archive = inState('image-root.tar');
  mkdirSync(root);
  await fill(root);
  await run('tar', ['-C', root, '-cf', archive, '.']);
  const settings = ['ENV PATH=/usr/local/bin:/bin', ...changes].flatMap((change) => ['--change', change]);
  await docker('import', ...settings, archive, name);
  for (const path of [root, archive]) rmSync(path, { recursive: true });
}

/** Node and its libraries alone: not even a shell. */
const addNode = (root: string) => addProgram(root, inTools('node', 'node'), '/usr/local/bin/node');

async function addBuildTools(root: string, npmCache: string): Promise<void> {
  await addNode(root);
  await addBusybox(root);
  addFolders(root, 'tmp', 'usr/bin');
  symlinkSync('/bin/env', join(root, 'usr/bin/env'));
  const npm = join(realpathSync((await run('sh', ['-c', 'command -v npm'])).trim()), '../..');
  cpSync(npm, join(root, 'usr/local/lib/npm'), { recursive: true, dereference: true });
  symlinkSync('../lib/npm/bin/npm-cli.js', join(root, 'usr/local/bin/npm'));
  cpSync(npmCache, join(root, 'npm-cache'), { recursive: true });
}

/** Builds the Dockerfile in `source`, whose `npm ci` finds its packages in `npmCache`. */
async function buildPodcpu(name: string, source: string, npmCache: string): Promise<void> {
  const registry = (await run('npm', ['config', 'get', 'registry'])).trim();
  const offline = `ENV npm_config_offline=true npm_config_cache=/npm-cache npm_config_registry=${registry}`;
  await importImage(BUILD_IMAGE, (root) => addBuildTools(root, npmCache), offline);
  const bases = [`--build-arg=BUILD_IMAGE=${BUILD_IMAGE}`, `--build-arg=BASE_IMAGE=${BASE_IMAGE}`];
  await docker('build', '--network=none', '--progress=plain', ...bases, '--tag', name, source);
}

/** Builds the images, and saves those that the node needs into one archive. */
export async function buildImages(archive: string): Promise<void> {
  await startDocker();
  await importImage(BUSYBOX_IMAGE, addBusybox);
  // As process 1 of a pod that shares its process namespace, a shell reaps orphans as the real pause does.
  const pause = ['sh', '-c', 'trap exit TERM INT; while :; do sleep 86400 & wait; done'];
  await importImage(PAUSE_IMAGE, addBusybox, 'USER 65535:65535', `ENTRYPOINT ${JSON.stringify(pause)}`);
  await importImage(BASE_IMAGE, addNode);
  await buildPodcpu(PODCPU_IMAGE, inCheckout(), inTools('npm', 'cache'));
  const images = [PODCPU_IMAGE, BASE_IMAGE, BUSYBOX_IMAGE, PAUSE_IMAGE];
  if (PLATFORMS) {
    images.push(`podcpu:${LAST_RELEASE}`);
    await buildPodcpu(
      images.at(-1),
      unpackRelease(LAST_RELEASE, inState('released')),
      inTools('npm-released', 'cache'),
    );
  }
  await docker('save', '--output', archive, ...images);
  await stopDaemon('dockerd');
}
