import type { Observed } from '../model/observed.js';
import { growth } from '../model/rate.js';
import type { Extras, Sample } from '../model/sample.js';
import type { Modes } from './modes.js';
import type { Reading } from './reading.js';
import { EXPORTED_COUNTERS } from './table.js';

export interface Rates {
  mean?: number;
  peak?: number;
  throttling?: number;
}

const over = (part: number | undefined, whole: number | undefined): number | undefined =>
  part === undefined || !whole ? undefined : part / whole;

const coresBetween = (a: Sample, b: Sample): number | undefined =>
  over(growth(a.usageSeconds, b.usageSeconds), (b.at - a.at) / 1000);

/** The rates from the sample at `since` to the latest. A span too short for a sound rate gives none. */
export function ratesSince(observed: Observed, since: number, stepMs: number, exported?: Sample): Rates {
  // The history drops a sample that follows a late tick closely, and the last export may have ended on it.
  const first = exported?.at === since ? exported : observed.samplesSince(since)[0];
  const last = observed.latest;
  if (!first || !last || last.at - first.at < stepMs / 2) return {};
  const mean = coresBetween(first, last);
  if (mean === undefined) return {};
  const peak = Math.max(mean, observed.peakSince(first));
  const throttled = growth(first.throttledPeriods, last.throttledPeriods);
  return { mean, peak, throttling: over(throttled, growth(first.periods, last.periods)) };
}

/** These cost more reads than all the rest. */
const EXTRAS = {
  container: ['container.memory.usage', 'container.memory.working_set', 'container.disk.io', 'container.network.io'],
  pod: ['k8s.pod.memory.usage', 'k8s.pod.memory.working_set', 'k8s.pod.network.io'],
} as const;

const USER = { 'cpu.mode': 'user' };
const SYSTEM = { 'cpu.mode': 'system' };
const READ = { 'disk.io.direction': 'read' };
const WRITE = { 'disk.io.direction': 'write' };

function addNetwork(
  reading: Reading,
  name: 'container.network.io' | 'k8s.pod.network.io',
  { network = [] }: Extras,
): void {
  for (const { name: device, received, transmitted } of network) {
    reading.add(name, received, { 'network.interface.name': device, 'network.io.direction': 'receive' });
    reading.add(name, transmitted, { 'network.interface.name': device, 'network.io.direction': 'transmit' });
  }
}

export function addContainerPoints(
  reading: Reading,
  observed: Observed,
  sample: Sample,
  rates: Rates,
  modes: Modes | undefined,
): void {
  if (modes) {
    reading.add('container.cpu.time', modes.user, USER);
    reading.add('container.cpu.time', modes.system, SYSTEM);
  } else reading.add('container.cpu.time', sample.usageSeconds);
  reading.add('container.cpu.usage', rates.mean);
  reading.add('podcpu.container.cpu.usage.peak', rates.peak);
  reading.add('podcpu.container.cpu.throttling', rates.throttling);
  for (const { metric, counter } of EXPORTED_COUNTERS.container) reading.add(metric, sample[counter]);

  const { pod, container } = observed.target;
  // A container that has ended claims nothing, and its limit must not be added to its successor's.
  if (observed.endedAt !== undefined || !container) return;
  const { desired, current } = container;
  reading.add('k8s.container.cpu.limit.desired', desired.cpuLimit);
  reading.add('k8s.container.cpu.limit.current', current.cpuLimit);
  reading.add('k8s.container.cpu.request.desired', desired.cpuRequest);
  reading.add('k8s.container.cpu.request.current', current.cpuRequest);
  reading.add('k8s.container.cpu.limit.utilization', over(rates.mean, current.cpuLimit));
  reading.add('k8s.container.cpu.request.utilization', over(rates.mean, current.cpuRequest));
  reading.add('k8s.container.memory.limit.desired', desired.memoryLimit);
  reading.add('k8s.container.memory.limit.current', current.memoryLimit);
  reading.add('k8s.container.memory.request.desired', desired.memoryRequest);
  reading.add('k8s.container.memory.request.current', current.memoryRequest);

  if (!reading.wants(EXTRAS.container)) return;
  const extras = observed.extras();
  reading.add('container.memory.usage', extras.memoryUsage);
  reading.add('container.memory.working_set', extras.memoryWorkingSet);
  reading.add('container.disk.io', extras.diskRead, READ);
  reading.add('container.disk.io', extras.diskWritten, WRITE);
  if (!pod) addNetwork(reading, 'container.network.io', extras);
}

export function addPodPoints(reading: Reading, observed: Observed, sample: Sample, rates: Rates): void {
  reading.add('k8s.pod.cpu.time', sample.usageSeconds + observed.undatedSeconds);
  reading.add('k8s.pod.cpu.usage', rates.mean);
  reading.add('podcpu.pod.cpu.usage.peak', rates.peak);
  for (const { metric, counter } of EXPORTED_COUNTERS.pod) reading.add(metric, sample[counter]);

  if (!reading.wants(EXTRAS.pod)) return;
  const extras = observed.extras();
  reading.add('k8s.pod.memory.usage', extras.memoryUsage);
  reading.add('k8s.pod.memory.working_set', extras.memoryWorkingSet);
  addNetwork(reading, 'k8s.pod.network.io', extras);
}
