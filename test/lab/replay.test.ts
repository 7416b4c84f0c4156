/** Today's diagnosis on what real kernels counted. `npm run lab -- --record test/lab/recordings` makes these files. */
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { figuresOf, marksOf } from './marks.js';
import { PARTS } from './parts.js';
import { replayRecording } from './recording.js';

const FOLDER = fileURLToPath(new URL('recordings', import.meta.url));

/** docs/lab.md explains these. */
const KNOWN_MISSES = {
  jvm: ['greedy neighbour of 0.02'],
  postgres: ['fsync at 50 writes a second + greedy neighbour of 2'],
};

it.each(PARTS.map(({ name }) => name))('on the recording of %s, only the known causes are missed', (name) => {
  const marks = marksOf(replayRecording(FOLDER, name));
  const missed = marks.filter(({ right }) => right === false).map(({ scene }) => scene);
  expect([...new Set(missed)]).toEqual(KNOWN_MISSES[name] ?? []);

  const { right, healthyThoughHurt, slowdownIsClose } = figuresOf(marks);
  expect(right[0]).toBeGreaterThan(3);
  expect(healthyThoughHurt[0]).toBe(0);
  expect(slowdownIsClose[0] / slowdownIsClose[1]).toBeGreaterThanOrEqual(0.9);
});
