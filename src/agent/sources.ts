import type { Directory } from '../docker/directory.js';
import { CgroupSource } from '../kernel/cgroup-source.js';
import { Files } from '../kernel/files.js';
import { type Layout, detectLayout, showsOnlyItself } from '../kernel/layout.js';
import { Proc } from '../kernel/proc.js';
import { SidecarSource } from '../kernel/sidecar-source.js';
import { UserError } from '../util/errors.js';
import type { Log } from '../util/log.js';
import type { Source } from '../model/source.js';
import type { Config } from './config.js';

export interface Sources {
  source: Source;
  machine: Proc;
  stepMs: number;
  /** The daemon's containers: the source itself, or names for standalone cgroups. */
  directory?: Directory;
}

const MOUNT_FIX = "mount the host's /sys/fs/cgroup read-only (a hostPath volume) and point --cgroup-root to it";

/** Why the tree at `--cgroup-root` is of no use, if it is not. */
function cgroupFault(files: Files, root: string, layout: Layout | undefined): string | undefined {
  const denied = files.denial(layout?.mounts.usage ?? root);
  if (denied)
    return `--cgroup-root ${root} cannot be read (${denied}): ${denied === 'EACCES' ? 'allow the agent to read it' : MOUNT_FIX}`;
  if (!layout) return `--cgroup-root ${root} holds no cgroup files: ${MOUNT_FIX}`;
  if (showsOnlyItself(files, layout))
    return `--cgroup-root ${root} shows only this container (a private cgroup namespace): ${MOUNT_FIX}`;
  return undefined;
}

function requireProc(files: Files, root: string): void {
  const denied = files.denial(root);
  if (denied) throw new UserError(`--proc-root ${root} cannot be read (${denied}): point it to the host's /proc`);
}

/** Loaded only where the socket is used, which on a cluster's node it seldom is. */
async function openDirectory(socket: string, log: Log): Promise<Directory> {
  const [{ Directory }, { Engine }] = await Promise.all([
    import('../docker/directory.js'),
    import('../docker/engine.js'),
  ]);
  const directory = new Directory(new Engine(socket), log);
  await directory.refresh();
  return directory;
}

/** Picks what to read containers from, or stops with the reason that there is nothing. */
export async function chooseSources(config: Config, log: Log): Promise<Sources> {
  const { cgroupRoot, procRoot, dockerSocket, stepMs } = config;
  const files = new Files(log);
  const machine = new Proc(files, procRoot);
  if (config.sidecarOf) {
    if (config.source === 'docker')
      throw new UserError('--source docker does not go with --mode sidecar: leave --source out');
    requireProc(files, procRoot);
    return { source: new SidecarSource(files, machine), machine, stepMs };
  }

  const standalone = config.nodeName === undefined;
  const layout = config.source === 'docker' ? undefined : detectLayout(files, cgroupRoot);
  const fault = config.source === 'docker' ? undefined : cgroupFault(files, cgroupRoot, layout);
  if (fault && config.source === 'cgroup') throw new UserError(fault);
  const cgroupsWork = layout && !fault;
  const directory = dockerSocket && (standalone || !cgroupsWork) ? await openDirectory(dockerSocket, log) : undefined;

  if (directory && !directory.fault && !cgroupsWork) {
    const { DockerSource, MIN_DOCKER_STEP_MS } = await import('../docker/source.js');
    if (fault) log.warn('reading the Docker socket instead of cgroups', { reason: fault });
    return {
      source: new DockerSource(directory, standalone, log),
      machine,
      directory,
      stepMs: Math.max(stepMs, MIN_DOCKER_STEP_MS),
    };
  }
  if (config.source === 'docker') {
    throw new UserError(
      `--docker-socket ${dockerSocket} does not answer (${directory?.fault}): start the daemon, or give its socket's path`,
    );
  }
  // Tried out inside a container, the agent can still show the machine's own figures.
  if (!layout || (fault && (!standalone || files.denial(layout.mounts.usage))))
    throw new UserError(`${fault}; no Docker socket answers either`);
  if (fault) log.warn('no container can be seen', { reason: fault });
  requireProc(files, procRoot);
  const names = standalone ? (directory ?? { containers: new Map(), askedAt: Infinity }) : undefined;
  return { source: new CgroupSource({ files, proc: machine, layout }, names), machine, directory, stepMs };
}
