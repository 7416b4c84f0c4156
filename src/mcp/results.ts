/** The parts of the client's answers that an assistant gets. Fields have the names that `-o json` gives them. */
import { z } from 'zod';
import { DIFF_VERDICTS } from '../model/diff.js';
import { CAUSES } from '../model/causes.js';
import { VERDICTS } from '../model/diagnosis.js';

const text = z.string();
const words = z.array(text);
const maybe = { text: text.optional(), number: z.number().optional(), flag: z.boolean().optional() };

const numbers = <Name extends string>(...names: Name[]) =>
  Object.fromEntries(names.map((name) => [name, maybe.number])) as Record<Name, typeof maybe.number>;

export const span = { start: text, end: text };

const ranked = {
  // Not an enum, since a later agent may know more.
  cause: text.describe(CAUSES.join(', ')),
  harm: maybe.number.describe('Seconds of progress lost, or of being down'),
  down: maybe.flag,
  looping: maybe.flag,
};
const slowdown = maybe.number.describe("How many times as long its CPU work took for waiting. Not requests' latency");
const owner = { namespace: maybe.text, workload: maybe.text };
const member = { ...owner, service: maybe.text };
const place = { ...owner, pod: text, node: text };
const resources = z.object(numbers('cpuRequest', 'cpuLimit', 'memoryRequest', 'memoryLimit')).optional();

const step = { text, command: maybe.text, yaml: maybe.text };
const advice = z.object({
  ...step,
  options: z
    .array(z.object({ ...step, expectedSlowdown: maybe.number }))
    .optional()
    .describe('The best first'),
  warnings: words.optional(),
  unchecked: words.optional(),
});

export const incident = z.object({
  ...{ ...ranked, ...span, ongoing: z.boolean(), beganEarlier: maybe.flag },
  mention: maybe.flag.describe('Only batch work was held back, by its own limit or shape'),
  nodes: words,
  suspects: z.array(z.object({ ...member, cores: z.number() })),
  unattributedCores: maybe.number.describe('Used outside any pod or host service'),
  victims: z.array(z.object({ ...member, slowdown, ...numbers('waitedSeconds', 'exits', 'podCount') })),
  changes: z.array(z.object({ ...member, kind: text, at: text, from: resources, to: resources })),
  example: z.object({ ...place, container: text }).describe('The container that summary and advice are about'),
  summary: text,
  advice,
});

const use = numbers('meanCores', 'peakCores', 'requestCores', 'limitCores', 'throttledPeriodShare', 'waitingShare');

export const diagnosis = z.object({
  ...{ name: text, ...ranked, endedAt: maybe.text, alsoSeen: words, summary: text },
  evidence: z.object({
    ...{ ...use, slowdown, busiestThreadName: maybe.text },
    ...numbers('seconds', 'busiestThreadCores', 'stealShare', 'memoryStallShare', 'ioStallShare'),
    ...numbers('memoryPeakBytes', 'memoryLimitBytes'),
  }),
  exits: z.object({ kind: text, lastAt: text, ...numbers('count', 'exitCode', 'downSeconds') }).optional(),
  episodes: z.array(z.object({ ...span, cause: text })).describe('The latest first'),
  suspects: z.array(z.object({ namespace: maybe.text, pod: maybe.text, service: maybe.text, cores: z.number() })),
  advice,
});

export const explainedPod = { ...place, containers: z.array(diagnosis) };
export const otherPod = z.object({ ...place, ...ranked });

export const podUsage = z.object({
  ...{ ...place, container: maybe.text, ...ranked, ...use, endedAt: maybe.text },
  ...numbers('memoryBytes', 'restarts'),
});

export const total = z.object({
  ...{ ...owner, node: maybe.text, ...ranked },
  ...numbers('pods', 'meanCores', 'requestCores', 'memoryBytes'),
});

export const node = z.object({
  ...{ node: text, verdict: text.describe(VERDICTS.join(', ')), summary: text, ...numbers('cpuCount', 'waitingShare') },
  breakdown: z.object(numbers('pods', 'services', 'steal', 'rest', 'idle')).describe('Mean cores'),
  consumers: z.array(z.object({ kind: text, namespace: maybe.text, name: text, cores: z.number() })),
  saturated: z.array(z.object(span)).optional().describe('The latest first'),
});

export const episode = z.object({
  ...{ ...place, container: text, ...span, ...ranked },
  ...{ slowdown, waitedSeconds: maybe.number, startup: maybe.flag },
});

const settings = numbers('requestCores', 'limitCores', 'memoryRequestBytes', 'memoryLimitBytes');

export const size = z.object({
  ...{ ...owner, container: text, ...numbers('replicas', 'historySeconds'), ...settings },
  suggested: z.object(settings).optional().describe('Absent with too little history'),
  reservesCores: z.number().describe('Over all replicas, beyond today. Negative where it frees CPU'),
  ...{ reservesMemoryBytes: z.number(), reason: text, memoryReason: text, warnings: words.optional() },
});

export const sizeTotals = {
  ...numbers('freedCores', 'neededCores', 'freedMemoryBytes', 'neededMemoryBytes'),
  unchecked: words,
};

const side = z.object({
  ...{ ...span, slowdown, waiting: maybe.number.describe('Thread-seconds that one replica waited each second') },
  ...numbers('seconds', 'replicas', 'meanCores', 'throttledPeriodShare', 'memoryPeakBytes', 'restarts', 'oomKills'),
});
const version = z.object({ image: maybe.text, revision: maybe.text, resources });
const compared = { container: text, verdict: z.enum(DIFF_VERDICTS), reason: text, before: side, after: side };

export const comparison = {
  ...{ ...owner, ...compared, otherContainers: z.array(z.object(compared)) },
  change: z
    .object({ at: text, containers: z.array(z.object({ container: text, from: version, to: version })) })
    .optional(),
};
