/** Release 0.2.0 wrote these files of real workloads, and `answers.json` is what it made of them: see record.ts. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { HEADROOM } from '../../src/advice/thresholds.js';
import { BUNDLE } from '../support/agent.js';
import { within } from '../support/near.js';
import { testScope } from '../support/scopes.js';
import { SOURCES } from './released-answers.js';

const folder = join(import.meta.dirname, 'fixtures/0.2.0');
const { span, answers } = JSON.parse(readFileSync(join(folder, 'answers.json'), 'utf8'));

/** 0.2.0 joined an episode across its own downtime, and listed ones that were too brief for `why` to count. */
function withEpisodesAddedUp({ episodes, ...rest }) {
  const sums = {};
  for (const { pod, workload, cause, seconds, waitedSeconds } of episodes) {
    const sum = (sums[`${pod} ${cause}`] ??= { workload, seconds: 0, waitedSeconds: 0 });
    sum.seconds += seconds;
    sum.waitedSeconds += waitedSeconds;
  }
  const counted = Object.entries(sums).filter(([, { seconds }]) => seconds * 1000 >= (span.to - span.from) * 0.02);
  return { ...rest, episodes: Object.fromEntries(counted) };
}

/** Where today's rules differ on purpose. Needs are worked out anew only where the seconds are kept. */
function byTodaysRules(name, answer) {
  // Five stolen seconds in several minutes are no longer a cause.
  delete answer.episodes['api-1 steal'];
  if (name !== 'the whole data folder') return answer;
  const { request, limit } = answer.sizing['Deployment/calm'];
  // A regular burst now gets headroom too, and a request is kept that holds its waiting near the aim.
  limit.steady.maxCores *= HEADROOM;
  request.steady.maxCores = answer.why['calm-1'].requestCores;
  return answer;
}

it.each(Object.keys(SOURCES))(
  '%s of 0.2.0 gives the causes that it gave, and its figures within a twentieth',
  async (name) => {
    const found = await SOURCES[name](testScope(), { bundle: BUNDLE, folder, span });
    const wanted = byTodaysRules(name, withEpisodesAddedUp(answers[name]));
    expect(within(withEpisodesAddedUp(found), wanted, 0.05)).toEqual(wanted);
  },
);
