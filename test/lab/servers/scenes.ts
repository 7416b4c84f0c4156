/**
 * Each server's scenes. A scene is a list of troubles, and a trouble's `cause` is the answer if it turns out to hurt.
 * Limits are multiples of the usage measured with no trouble.
 */
const limit = (times) => ({
  name: `limit ${times}× the mean`,
  cause: times < 1 ? 'limit' : 'limit-bursts',
  limit: times,
});
const podLimit = (times) => ({ name: `pod limit ${times}× the mean`, cause: 'pod-limit', podLimit: times });
const greedy = (request) => ({ name: `greedy neighbour of ${request}`, cause: 'contention', neighbour: { request } });
const modest = { name: 'neighbour on one CPU', cause: 'contention', neighbour: { request: 0.02, spinners: 1 } };
const fuller = (name, cores) => ({ name: `${name}, ${cores} cores asked`, cause: 'single-thread', cores });
const thrash = (spareMib) => ({ name: `${spareMib} MiB of page cache`, cause: 'memory', spareMib });
const slowDisk = { name: 'fsync at 50 writes a second', cause: 'io', writesPerSecond: 50 };
const slowDownstream = { name: 'slow downstream service', cause: 'healthy', downstreamMs: 60 };

/** What the server requests, in cores. */
export const REQUEST = 0.25;

export const LOADS = {
  steady: { rate: 40, costMs: 5 },
  batches: { rate: 40, costMs: 3, batch: 10 },
};

/** By server and load. Thrashing empties the page cache, so it comes last. */
export const SCENES = {
  go: {
    batches: [[limit(2.5)], [limit(12)]],
    steady: [
      [limit(0.9)],
      [limit(1.5)],
      [limit(2.5)],
      [podLimit(1.3)],
      [greedy(1)],
      [greedy(0.02)],
      [limit(0.9), greedy(1)],
      [slowDisk],
      [slowDownstream],
      [thrash(48)],
    ],
  },
  node: {
    steady: [
      [limit(0.9)],
      [limit(5)],
      [greedy(1)],
      [modest],
      [fuller('full event loop', 0.95)],
      [slowDisk, greedy(1)],
      [slowDisk],
      [slowDownstream],
      [thrash(48)],
    ],
  },
  nginx: {
    steady: [[limit(1.5)], [limit(5)], [podLimit(0.9)], [greedy(1)], [greedy(0.25)], [slowDownstream]],
  },
  jvm: {
    steady: [
      [limit(0.9)],
      [limit(1.5)],
      [limit(5)],
      [greedy(1)],
      [greedy(0.02)],
      [modest],
      [limit(0.9), greedy(1)],
      [slowDownstream],
      [thrash(64)],
    ],
  },
  python: {
    steady: [[limit(1.5)], [limit(5)], [greedy(2)], [fuller('interpreter lock', 1.1)], [slowDisk], [slowDownstream]],
  },
  redis: {
    steady: [[limit(0.9)], [limit(5)], [greedy(0.5)], [modest], [fuller('full event loop', 0.95)], [slowDisk]],
  },
  postgres: {
    steady: [[limit(1.5)], [limit(5)], [podLimit(0.9)], [greedy(2)], [slowDisk], [slowDisk, greedy(2)], [thrash(48)]],
  },
};
