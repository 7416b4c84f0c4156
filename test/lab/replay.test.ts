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

const marksIn = (name) => marksOf(replayRecording(FOLDER, name));

it.each(PARTS.map(({ name }) => name))('on the recording of %s, only the known causes are missed', (name) => {
  const marks = marksIn(name);
  const missed = marks.filter(({ right }) => right === false).map(({ scene }) => scene);
  expect([...new Set(missed)]).toEqual(KNOWN_MISSES[name] ?? []);

  const { right, healthyThoughHurt } = figuresOf(marks);
  expect(right[0]).toBeGreaterThan(3);
  expect(healthyThoughHurt[0]).toBe(0);
});

it.each(['servers', 'guests'])('on the %s, nine slowdowns in ten are within 30%%, with and without PSI', (kind) => {
  const marks = PARTS.filter((part) => part.kind === kind).flatMap(({ name }) => marksIn(name));
  for (const hidden of new Set(marks.map(({ hidePsi }) => hidePsi))) {
    const [close, all] = figuresOf(marks.filter(({ hidePsi }) => hidePsi === hidden)).slowdownIsClose;
    expect(close / all).toBeGreaterThanOrEqual(0.9);
  }
});
