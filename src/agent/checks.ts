import type { Directory } from '../docker/directory.js';
import type { Check } from '../model/api.js';
import { maxOf, sumOf } from '../model/spans.js';
import { gapMsOf } from '../model/window.js';
import type { StallCause } from '../sampler/stalls.js';
import { formatDuration } from '../util/duration.js';
import { monotonic } from '../util/clock.js';
import { plural } from '../util/text.js';
import type { Sampler } from '../sampler/sampler.js';
import type { LiveSeries } from '../sampler/live-series.js';
import type { Logger } from './logger.js';

/** A container's group and its status come a moment apart, which is no fault. */
const GRACE_MS = 10_000;

function containersCheck({ registry, options }: Sampler, containers: LiveSeries[]): Check {
  const name = 'containers';
  const sampled = `${plural(containers.length, 'container')} sampled`;
  if (registry.refused > 0)
    return {
      name,
      state: 'failing',
      detail: `${sampled}, ${registry.refused} left out`,
      mend: 'Raise --max-containers.',
    };
  const lost = [...registry.missing.values()].filter(
    ({ target, since }) => target.kind === 'container' && monotonic() - since > GRACE_MS,
  );
  if (lost.length === 0) return { name, state: 'ok', detail: sampled };
  const examples = lost
    .slice(0, 3)
    .map(({ target }) => [target.pod?.namespace, target.pod?.name, target.name].filter(Boolean).join('/'));
  const fix =
    options.source.name === 'proc'
      ? 'Set shareProcessNamespace: true on the pod.'
      : "Under gVisor or Kata only a pod's total can be read. Otherwise check that --cgroup-root is the host's whole tree.";
  return {
    name,
    state: containers.length > 0 ? 'limited' : 'failing',
    detail: `${sampled}; ${lost.length} not found, such as ${examples.join(', ')}`,
    mend: fix,
  };
}

function signalChecks({ options }: Sampler, containers: LiveSeries[]): Check[] {
  const docker = options.source.name === 'docker';
  const useCgroups = 'Run with --source cgroup.';
  const check = (name: string, works: boolean, have: string, lack: string, fix: string): Check =>
    works ? { name, state: 'ok', detail: have } : { name, state: 'limited', detail: lack, mend: fix };
  // The first few tell, and reading pids is not free.
  const seesProcesses = containers
    .slice(0, 5)
    .some(({ reader }) => reader?.pids().some((pid) => pid !== process.pid && options.machine.process(pid)));
  const seesOnlyItself = containers.every(({ reader }) => reader?.pids().includes(process.pid));
  return [
    check(
      'throttling',
      containers.some(({ latest }) => latest?.throttledPeriods !== undefined),
      'throttling counters are read',
      'no container has throttling counters',
      'Enable the cpu controller for the containers, in a kernel with CONFIG_CFS_BANDWIDTH.',
    ),
    check(
      'pressure',
      containers.some(({ latest }) => latest?.pressureSeconds !== undefined),
      'waiting is read from PSI',
      seesProcesses
        ? 'no PSI, so waiting is estimated from schedstat'
        : 'no PSI and no processes, so waiting cannot be seen',
      docker ? useCgroups : 'Use cgroup v2 and a kernel with CONFIG_PSI; some also need psi=1 on their command line.',
    ),
    check(
      'memory',
      containers.some(({ memory }) => memory.latest?.peakBoundBytes !== undefined),
      'memory and its peaks are read',
      containers.some(({ memory }) => memory.latest)
        ? 'the kernel tells no peak of memory, so a short spike can be missed'
        : 'no memory counters, so a leak cannot be told from other OOM kills',
      docker ? useCgroups : 'Enable the memory controller. On cgroup v2, peaks need Linux 5.19.',
    ),
    check(
      'processes',
      seesProcesses || seesOnlyItself,
      "containers' processes are visible",
      `no process is visible, so there is no ps, no single-thread diagnosis${docker ? '' : ' and no network counters'}`,
      docker ? useCgroups : options.machine.visibilityFix(),
    ),
  ];
}

/** Who tells how containers end. The kernel does not: a container's cgroup goes with it. */
export function exitsCheck(watchesPods: boolean, directory: Directory | undefined): Check {
  const name = 'exits';
  if (watchesPods) return { name, state: 'ok', detail: "exits are read from the pods' status" };
  if (directory && !directory.fault && !directory.exits.fault)
    return { name, state: 'ok', detail: "exits are read from Docker's events" };
  const detail = 'no events from Docker, so crash loops and OOM kills that end a container are not seen';
  const state = directory && !directory.fault ? 'limited' : 'off';
  return { name, state, detail, mend: "Set --docker-socket, and let the agent read the daemon's /events." };
}

/** Less than this in an hour, and with no gap, is the odd late tick of a busy node. */
const MAX_MISSED_MS = 30_000;

const STALL_WORDS: Record<StallCause, readonly [why: string, fix: string]> = {
  starved: ['it waited for a CPU', "Raise the agent's CPU request, and give it no CPU limit: resources in the chart."],
  busy: ['it was busy itself', 'Lengthen --sample-interval, or export fewer metrics.'],
  disk: [
    'it waited for its own code to be read back from disk',
    "Raise the agent's memory request and limit, and check the node's disk.",
  ],
  stopped: [
    'it was stopped, or blocked in the kernel',
    "Check whether the node was paused, or its disk or the agent's log was stalled.",
  ],
};

function ticksCheck({ stalls, stepMs }: Sampler): Check {
  const recent = stalls.recent(monotonic());
  const total = (cause?: StallCause): number =>
    sumOf(recent, (one) => ((cause ?? one.cause) === one.cause ? one.ms : 0));
  const longest = maxOf(recent, ({ ms }) => ms) ?? 0;
  if (total() < Math.max(MAX_MISSED_MS, stepMs * 5) && longest < gapMsOf(stepMs))
    return { name: 'ticks', state: 'ok', detail: 'sampling has kept up' };
  const [chief = 'stopped'] = (Object.keys(STALL_WORDS) as StallCause[]).sort((a, b) => total(b) - total(a));
  const [why, mend] = STALL_WORDS[chief];
  const missed = `${formatDuration(total())} of the last hour went unsampled, at most ${formatDuration(longest)} at once`;
  return { name: 'ticks', state: 'limited', detail: `${missed}, mostly because ${why}`, mend };
}

/** What the sampler can and cannot read, for `doctor` and for the log. */
export function samplingChecks(sampler: Sampler, logger: Logger): Check[] {
  const containers = [...sampler.registry.live.values()].filter(
    ({ target, latest }) => target.kind === 'container' && latest,
  );
  const unreadable = logger.recentProblems().filter(({ source }) => source === 'cgroup' || source === 'proc');
  return [
    ...sampler.options.source.checks(),
    containersCheck(sampler, containers),
    ticksCheck(sampler),
    ...(containers.length > 0 ? signalChecks(sampler, containers) : []),
    sampler.machine.latest
      ? { name: 'machine', state: 'ok', detail: '/proc/stat is read' }
      : {
          name: 'machine',
          state: 'limited',
          detail: 'no /proc/stat, so there are no figures for the node',
          mend: "On Linux, point --proc-root to the host's /proc.",
        },
    ...unreadable.map(({ message, fields }): Check => ({
      name: 'files',
      state: 'failing',
      detail: String(fields?.path),
      mend: message,
    })),
  ];
}
