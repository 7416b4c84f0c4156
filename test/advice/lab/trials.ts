/** Takes the advice of `why` on real servers, and measures what it does to p99. */
import { availableParallelism } from 'node:os';
import { ALLOCATABLE_SHARE } from '../../../src/advice/thresholds.js';
import { askWhy } from '../../lab/ask.js';
import { randomFrom } from '../../lab/random.js';
import { poisson } from '../../lab/servers/load.js';
import { sleep } from '../../support/wait.js';
import { startSetting } from './setting.js';

const MAX_ROUNDS = 3;
const REQUEST = 0.1;
const LARGEST_REQUEST = availableParallelism() * ALLOCATABLE_SHARE;

const LOADS = {
  light: { rate: 100, costMs: 1 },
  heavy: { rate: 40, costMs: 5 },
  batches: { rate: 80, costMs: 1.5, batch: 10 },
  sparse: { rate: 15, costMs: 6 },
  steady: { rate: 60, costMs: 2.5 },
  busy: { rate: 250, costMs: 0.8 },
  threes: { rate: 60, costMs: 2, batch: 3 },
};

/** `limit` is a multiple of the untroubled usage. `neighbour` is the request of a pod that takes all that it can get. */
const FIRST = {
  go: { load: 'batches', troubles: [{ limit: 1.5 }, { neighbour: 2 }] },
  nginx: { load: 'light', troubles: [{ limit: 1.2 }, { neighbour: 1.5 }] },
  jvm: { load: 'heavy', troubles: [{ limit: 0.9 }, { limit: 2 }, { neighbour: 1 }] },
  node: { load: 'heavy', troubles: [{ limit: 1.5 }, { neighbour: 1.5 }] },
  redis: { load: 'light', troubles: [{ limit: 0.8 }, { neighbour: 2 }] },
  python: { load: 'light', troubles: [{ limit: 1.4 }, { neighbour: 1 }] },
  postgres: { load: 'batches', troubles: [{ limit: 2.5 }, { neighbour: 1 }] },
};

const SECOND = {
  go: { load: 'steady', troubles: [{ limit: 1.3 }, { neighbour: 1 }] },
  nginx: { load: 'threes', troubles: [{ limit: 2 }, { neighbour: 0.7 }] },
  jvm: { load: 'threes', troubles: [{ limit: 1.5 }, { neighbour: 1.2 }] },
  node: { load: 'sparse', troubles: [{ limit: 2 }, { neighbour: 1.7 }] },
  redis: { load: 'busy', troubles: [{ limit: 1.1 }, { neighbour: 1.2 }] },
  python: { load: 'sparse', troubles: [{ limit: 1.8 }, { neighbour: 1.5 }] },
  postgres: { load: 'steady', troubles: [{ limit: 1.5 }, { neighbour: 1.7 }] },
};

function drawn(name, seed) {
  const { pick, between } = randomFrom(`scene/${name}/${seed}`);
  return {
    load: pick(...Object.keys(LOADS)),
    troubles: [{ limit: between(0.8, 2.5) }, { neighbour: between(0.5, 2) }],
  };
}

/** The rules were tuned on the fixed sets. A new seed draws scenes that they were not tuned on. */
export const SCENES = { first: (name) => FIRST[name], second: (name) => SECOND[name], drawn };
export const SERVERS = Object.keys(FIRST);

/** Advice that is not a stated step gets one round. Half of the last value tells whether it is over twice too much. */
async function trial(run, size, isGood) {
  const setting = size.limit ? 'limit' : 'request';
  const rounds = [await run(size)];
  if (isGood(rounds[0])) return { setting, rounds, hurts: false };
  for (let isStep = true; isStep && rounds.length <= MAX_ROUNDS && !isGood(rounds.at(-1));) {
    const {
      size: now,
      observed: { advice },
    } = rounds.at(-1);
    if ((advice.limitCores ?? advice.requestCores) === undefined) break;
    rounds.push(
      await run({ ...now, limit: advice.limitCores ?? now.limit, request: advice.requestCores ?? now.request }),
    );
    isStep = advice.proposal.step;
  }
  const works = isGood(rounds.at(-1));
  if (!works) {
    // It is a miss either way. This tells whether any request that fits the node would have done.
    const largest = size.limit ? undefined : await run({ ...size, request: LARGEST_REQUEST });
    return { setting, rounds, largest, hurts: true, works, modest: false };
  }
  const [failed, last] = rounds.slice(-2).map((round) => round.size);
  const half =
    last[setting] / 2 > failed[setting] * 1.01 ? await run({ ...last, [setting]: last[setting] / 2 }) : undefined;
  return { setting, rounds, half, hurts: true, works, modest: !half || !isGood(half) };
}

/** Every run of a server replays the same requests. */
export async function runTrials(scope, name, { seed, seconds, only, scenes, onResult }) {
  const { load, troubles } = SCENES[scenes](name, seed);
  const { agent, server, play } = await startSetting(scope, name);
  const requests = poisson({ ...LOADS[load], seconds, seed: `${name}/${seed}` });
  async function why(start, end) {
    await sleep(end - Date.now());
    return (await askWhy(agent, server.pod.name, start, end)).diagnosis;
  }
  const run = async (size) => ({ size, ...(await play(requests, seconds, size, why)) });
  const free = await run({ request: REQUEST });
  const isGood = ({ p99Ms }) => p99Ms <= Math.max(2 * free.p99Ms, free.p99Ms + 10);
  for (const { limit, neighbour } of troubles) {
    if (only && only !== (limit ? 'limit' : 'request')) continue;
    const size = {
      request: REQUEST,
      neighbour,
      limit: limit && Math.max(REQUEST, Math.round(limit * free.cores * 100) / 100),
    };
    onResult({ name, load, free, ...(await trial(run, size, isGood)) });
  }
}

export function trialLine({ name, load, free, setting, rounds, half, largest, hurts, works, modest }) {
  const { neighbour } = rounds[0].size;
  const shown = ({ size, p99Ms, observed: { cause, advice, evidence } }) =>
    `${size[setting].toFixed(2)}: ${p99Ms.toFixed(0)} ms (${cause}, ${evidence.slowdown?.toFixed(1)}×${advice.proposal?.step ? ', step' : ''})`;
  const verdict = !hurts ? 'not hurt' : !works ? 'MISSED' : modest ? 'right' : 'OVER TWICE';
  const scene = `${name}, ${load}, ${free.cores.toFixed(2)} cores, ${free.p99Ms.toFixed(0)} ms${neighbour ? `, neighbour of ${neighbour}` : ''}`;
  const also = half ? `; half, ${shown(half)}` : largest ? `; all that fits, ${shown(largest)}` : '';
  return `${verdict.padEnd(11)}${scene}; ${setting} ${rounds.map(shown).join(' → ')}${also}`;
}
