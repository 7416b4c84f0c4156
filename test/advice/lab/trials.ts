/** Takes the advice of `why` on real servers, and measures what it does to p99. */
import { availableParallelism } from 'node:os';
import { toMillis } from '../../../src/advice/need.js';
import { ALLOCATABLE_SHARE } from '../../../src/advice/thresholds.js';
import { askWhy } from '../../lab/ask.js';
import { poisson } from '../../lab/servers/load.js';
import { sleep } from '../../support/wait.js';
import { SCENES } from './scenes.js';
import { startSetting } from './setting.js';

const MAX_ROUNDS = 3;
const REQUEST = 0.1;
const CPUS = availableParallelism();
const LARGEST_REQUEST = CPUS * ALLOCATABLE_SHARE;

/**
 * What becomes of the neighbour's request as the server's grows. A small node admits no more than it has CPUs. A large one
 * can stay as crowded for each CPU as it was, which on few CPUs takes requests that no kubelet would admit.
 */
const NODES = {
  crowded: (size) => size,
  admitted: (size) => ({ ...size, neighbour: Math.min(size.neighbour, toMillis(CPUS - size.request)) }),
};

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

/** Every run under a load replays the same requests. Trials that come to the same size share its run. */
function runnerOf({ agent, server, play }, requests, seconds) {
  const played = new Map();
  async function playAndAsk(size, calmFirst) {
    const calm = calmFirst ? await play(requests, seconds, { request: size.request }, async (start) => start) : {};
    return play(requests, seconds, size, async (start, end) => {
      await sleep(end - Date.now());
      return (await askWhy(agent, server.pod.name, calm.observed ?? start, end)).diagnosis;
    });
  }
  return async (size, calmFirst = false) => {
    const key = [size.request, size.limit, size.neighbour, calmFirst].join();
    if (!played.has(key)) played.set(key, await playAndAsk(size, calmFirst));
    return played.get(key);
  };
}

/** With `calm`, the first look at a neighbour also takes in the time before it came. Later ones never do. */
async function* trialsOf(play, free, { limit, neighbour, request = REQUEST }, calm) {
  const isGood = ({ p99Ms }) => p99Ms <= Math.max(2 * free.p99Ms, free.p99Ms + 10);
  const start = { request, neighbour, limit: limit && Math.max(request, Math.round(limit * free.cores * 100) / 100) };
  for (const [node, placed] of neighbour ? Object.entries(NODES) : [[undefined, (size) => size]]) {
    const run = async (size) => ({ size, ...(await play(placed(size), Boolean(calm && node && size === start))) });
    yield { node, ...(await trial(run, start, isGood)) };
  }
}

export async function* runTrials(scope, name, { seed, seconds, only, scenes, calm }) {
  const setting = await startSetting(scope, name);
  for (const { load, arrivals, troubles } of SCENES[scenes](name, seed)) {
    const chosen = troubles.filter(({ limit }) => !only || only === (limit ? 'limit' : 'request'));
    if (chosen.length === 0) continue;
    const play = runnerOf(setting, poisson({ ...arrivals, seconds, seed: `${name}/${seed}` }), seconds);
    const free = await play({ request: REQUEST });
    for (const trouble of chosen)
      for await (const result of trialsOf(play, free, trouble, calm)) yield { name, load, free, ...result };
  }
}

export function trialLine({ name, load, node, free, setting, rounds, half, largest, hurts, works, modest }) {
  const { neighbour } = rounds[0].size;
  const shown = ({ size, p99Ms, observed: { cause, advice, evidence } }) =>
    `${size[setting].toFixed(2)}: ${p99Ms.toFixed(0)} ms (${cause}, ${evidence.slowdown?.toFixed(1)}×${advice.proposal?.step ? ', step' : ''})`;
  const verdict = !hurts ? 'not hurt' : !works ? 'MISSED' : modest ? 'right' : 'OVER TWICE';
  const scene = `${name}, ${load}, ${free.cores.toFixed(2)} cores, ${free.p99Ms.toFixed(0)} ms${neighbour ? `, neighbour of ${neighbour}, ${node}` : ''}`;
  const also = half ? `; half, ${shown(half)}` : largest ? `; all that fits, ${shown(largest)}` : '';
  return `${verdict.padEnd(11)}${scene}; ${setting} ${rounds.map(shown).join(' → ')}${also}`;
}
