/** The scenes in which advice is scored. A seed draws them. */
import { randomFrom } from '../../lab/random.js';
import { CPUS } from './setting.js';

export const LOADS = {
  light: { rate: 100, costMs: 1 },
  heavy: { rate: 40, costMs: 5 },
  batches: { rate: 80, costMs: 1.5, batch: 10 },
  steady: { rate: 60, costMs: 2.5 },
  busy: { rate: 250, costMs: 0.8 },
  threes: { rate: 60, costMs: 2, batch: 3 },
};

/** `limit` is a multiple of the untroubled usage. `neighbour` is the request of a pod that takes all that it can get. */
const TROUBLES = {
  'a runaway': (between) => ({ neighbour: between(0.1, 0.3) * CPUS }),
  'a neighbour that requests much': (between) => ({ neighbour: between(0.5, 0.6) * CPUS }),
  'a limit': (between) => ({ limit: between(0.9, 2) }),
  'a limit and a neighbour': (between) => ({ limit: between(1.3, 2.5), neighbour: between(0.1, 0.6) * CPUS }),
};

/** The troubles take turns, so that a few scenes have them all. A larger count only adds scenes. */
export function scenesOf(seed: string, count: number, servers: string[]) {
  return Array.from({ length: count }, (_, at) => {
    const { pick, between } = randomFrom(`scene/${seed}/${at}`);
    const [trouble, draw] = Object.entries(TROUBLES)[at % Object.keys(TROUBLES).length];
    return {
      seed: `${seed}/${at}`,
      server: pick(...servers),
      load: pick(...Object.keys(LOADS)),
      request: pick(0.05, 0.1, 0.15, 0.25),
      bystanderRequest: pick(0.1, 0.2, 0.3),
      trouble,
      ...draw(between),
    };
  });
}
