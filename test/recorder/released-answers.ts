/** What a bundle answers from the files that a release wrote, asked as a user asks. */
import { execFile } from 'node:child_process';
import { cpSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { startAgent } from '../support/agent.js';
import { shiftedClock } from '../support/clock.js';
import { startFakeNode } from '../support/fake-node.js';

const PODS = ['api-1', 'batch-1', 'calm-1', 'web-1'];
/** By the agent's clock the files are always this old, so that they never pass its retention. */
const AGE_MS = 3_600_000;

const byPod = (rows, valueOf) => Object.fromEntries(rows.map((row) => [row.pod, valueOf(row)]));
const sum = (numbers) => numbers.reduce((total, one) => total + one, 0);

const topOf = ({ pods }) => byPod(pods, ({ cause, meanCores }) => ({ cause, meanCores }));

/** Its figures are left to `top` and `episodes`: 0.2.0 may cut this window, and counts time that it did not see. */
const whyOf = ({ containers: [{ cause, evidence, suspects }] }) => ({
  cause,
  limitCores: evidence.limitCores,
  requestCores: evidence.requestCores,
  suspect: suspects[0]?.pod,
});

const episodesOf = ({ episodes }) =>
  episodes
    .toSorted((a, b) => a.pod.localeCompare(b.pod) || a.start - b.start)
    .map(({ pod, workload, cause, start, end, waitedSeconds }) => ({
      ...{ pod, workload, cause, waitedSeconds },
      seconds: (end - start) / 1000,
    }));

/** The time in each phase, and the cores at the upper end of its highest bucket. */
const phasesOf = (needs) =>
  Object.fromEntries(
    ['startup', 'steady', 'held']
      .filter((phase) => needs[phase])
      .map((phase) => {
        const { first, seconds } = needs[phase];
        return [phase, { seconds: sum(seconds), maxCores: 1.05 ** (first + seconds.length - 1) / 1000 }];
      }),
  );

const sizingOf = ({ profiles }) =>
  Object.fromEntries(
    profiles.map(({ workload, pods, request, limit }) => [
      workload,
      { pods, request: phasesOf(request), limit: phasesOf(limit) },
    ]),
  );

/** From an agent on a copy of the data folder, less the files of the tiers in `without`. */
async function fromFolder(scope, { bundle, folder, span }, without) {
  const [dir, node] = [scope.folder(), await startFakeNode(scope, { tickMs: 1000 })];
  cpSync(join(folder, 'data'), dir, {
    recursive: true,
    filter: (path) => !without.includes(basename(path).split('-')[0]),
  });
  const agent = await startAgent(scope, {
    bin: [process.execPath, ...shiftedClock(scope, span.to + AGE_MS - Date.now()), bundle],
    args: [...node.args, '--data-dir', dir, '--retention', '366d'],
  });
  const ask = (route, more) => agent.api(`${route}?${new URLSearchParams({ ...span, namespace: 'shop', ...more })}`);
  const why = {};
  for (const pod of PODS) why[pod] = whyOf(await ask('why', { pod }));
  return {
    why,
    top: topOf(await ask('top')),
    episodes: episodesOf(await ask('episodes')),
    sizing: sizingOf(await ask('sizing')),
  };
}

async function fromSnapshot(scope, { bundle, folder }, file, pods) {
  const env = { HOME: scope.folder() };
  const ask = async (...words) => {
    const args = [bundle, ...words, '-n', 'shop', '--snapshot', join(folder, file), '-o', 'json'];
    return JSON.parse((await promisify(execFile)(process.execPath, args, { env })).stdout);
  };
  const why = {};
  for (const pod of pods) why[pod] = whyOf(await ask('why', pod));
  return { why, top: topOf(await ask('top')), episodes: episodesOf(await ask('episodes')) };
}

/** Each takes a scope and `{ bundle, folder, span }`. */
export const SOURCES = {
  'the whole data folder': (scope, release) => fromFolder(scope, release, []),
  'the data folder without its seconds': (scope, release) => fromFolder(scope, release, ['seconds']),
  'the minutes alone': (scope, release) => fromFolder(scope, release, ['seconds', 'episodes']),
  "the node's snapshot": (scope, release) => fromSnapshot(scope, release, 'node.podcpu', PODS),
  "a pod's snapshot": (scope, release) => fromSnapshot(scope, release, 'pod.podcpu', ['api-1']),
};
