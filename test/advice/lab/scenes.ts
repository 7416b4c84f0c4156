/** The scenes in which advice is scored. A set gives a server's loads, and the troubles under each. */
import { randomFrom } from '../../lab/random.js';
import * as diagnosis from '../../lab/servers/scenes.js';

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

/** Three rounds get further from one request than from another. */
function fromAnyRequest(name, seed) {
  const { pick, between } = randomFrom(`start/${name}/${seed}`);
  const trouble = { neighbour: between(0.5, 2), request: pick(0.05, 0.125, 0.15, 0.2, 0.3, 0.4, 0.5) };
  return { load: pick(...Object.keys(LOADS)), troubles: [trouble] };
}

/** Those in which the diagnosis lab has a container's limit or a greedy neighbour, and no other trouble. */
function ofDiagnosis(name) {
  return Object.entries(diagnosis.SCENES[name]).map(([load, scenes]) => ({
    load,
    arrivals: diagnosis.LOADS[load],
    troubles: scenes.flatMap(([{ limit, neighbour }, ...others]) => {
      if (others.length > 0) return [];
      if (limit) return { limit };
      return neighbour && !neighbour.spinners ? { neighbour: neighbour.request, request: diagnosis.REQUEST } : [];
    }),
  }));
}

const alone = (scene) => [{ ...scene, arrivals: LOADS[scene.load] }];

/** The rules were tuned on `first` and `second`. A new seed draws scenes that they were not tuned on. */
export const SCENES = {
  first: (name) => alone(FIRST[name]),
  second: (name) => alone(SECOND[name]),
  drawn: (name, seed) => alone(drawn(name, seed)),
  starts: (name, seed) => alone(fromAnyRequest(name, seed)),
  diagnosis: ofDiagnosis,
};
export const SERVERS = Object.keys(FIRST);
