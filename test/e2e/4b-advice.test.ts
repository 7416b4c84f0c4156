import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { direct } from './cluster/backends.js';
import { eventually } from './support/eventually.js';
import { apply, kubectl, readyPod } from './support/kubectl.js';
import { ensureRelease, pluginJson } from './support/release.js';
import { run } from './support/run.js';
import { deploymentOf, ensureLooper, podOf, SHOP } from './support/workloads.js';

/** On the CPU that the node's daemons leave. */
const SPIN = ['taskset', '-c', '1', 'sh', '-c', 'while :; do :; done'];
const LIMITED = { requests: { cpu: '100m' }, limits: { cpu: '600m' } };
const THROTTLED = ['limit', 'limit-bursts'];
const MAX_ROUNDS = 3;
const WINDOW_SECONDS = 8;

function trial(name: string, container: object) {
  const pod = podOf(name, container);
  return { ...pod, metadata: { ...pod.metadata, labels: { app: name, trial: 'advice' } } };
}

/** The diagnosis of the pod `subject`, once it is ready and the agent has seen it for a while with these values. */
function diagnosisWith(container: string, values: { limitCores?: number; requestCores?: number }, causes?: string[]) {
  return eventually(`a diagnosis with ${JSON.stringify(values)}`, async () => {
    const pod = await readyPod(SHOP, '-l', 'app=subject');
    const { containers } = await pluginJson(
      `why ${pod.metadata.name} -n ${SHOP} -c ${container} --since ${WINDOW_SECONDS}s`,
    );
    const [{ cause, alsoSeen, evidence, advice }] = containers;
    expect(evidence).toMatchObject(values);
    expect(evidence.seconds).toBeGreaterThan(5);
    // The window may still hold the seconds before a resize.
    expect(advice.text).not.toMatch(/has since been/);
    if (causes) expect(causes).toContain(cause);
    return { pod, advice, found: [cause, ...alsoSeen] };
  });
}

/** Pastes the advice, and after a stated step the next one, until `why` finds none of the causes. */
async function takeAdvice(causes: string[], command: RegExp, container = 'app') {
  let { advice } = await diagnosisWith(container, {}, causes);
  for (let round = 1; ; round++) {
    console.log(`${advice.text}\n${advice.command}`);
    expect(advice.command).toMatch(command);
    expect(advice.unchecked).toBeUndefined();
    await run('sh', ['-c', advice.command]);
    const values = JSON.parse(JSON.stringify({ limitCores: advice.limitCores, requestCores: advice.requestCores }));
    if (!advice.proposal.step || round === MAX_ROUNDS) {
      return eventually('the cause to go', async () => {
        const after = await diagnosisWith(container, values);
        expect(after.found.filter((cause) => causes.includes(cause))).toEqual([]);
        return after.pod;
      });
    }
    await diagnosisWith(container, values);
    await sleep(WINDOW_SECONDS * 1000);
    const next = await diagnosisWith(container, values);
    if (!causes.includes(next.found[0])) return next.pod;
    advice = next.advice;
  }
}

beforeAll(async () => {
  await ensureRelease();
  await ensureLooper();
});

it('size agrees with why, and gives the same figures from the agents and from Prometheus', async () => {
  const size = `size deploy/looper -n ${SHOP} --since 5m --min-history 30s`;
  const prometheus = new URL(direct.otlpEndpoint).origin;
  await eventually('both sources to agree', async () => {
    const [recorded, exported, why] = await Promise.all(
      [size, `${size} --prometheus ${prometheus}`, `why deploy/looper -n ${SHOP}`].map(
        async (line) => (await pluginJson(line)).containers[0],
      ),
    );
    console.log(
      JSON.stringify({ agents: recorded.suggested, prometheus: exported.suggested, why: why.advice.limitCores }),
    );
    expect(recorded.suggested.limitCores).toBe(why.advice.limitCores);
    for (const field of ['requestCores', 'limitCores'])
      expect(Math.abs(exported.suggested[field] / recorded.suggested[field] - 1)).toBeLessThan(0.2);
  });
});

describe('the advice, pasted as it is printed', () => {
  beforeAll(async () => {
    await kubectl('delete', 'deploy', 'looper', '-n', SHOP, '--cascade=foreground');
  });
  afterEach(() => kubectl('delete', 'deploy,pod', '-n', SHOP, '-l', 'trial=advice', '--cascade=foreground'));

  it('raises the limit of a Guaranteed Deployment, which comes up and stays Guaranteed', async () => {
    const amounts = { cpu: '600m', memory: '32Mi' };
    await apply(
      deploymentOf(trial('subject', { command: SPIN, resources: { requests: amounts, limits: amounts } }), 'Recreate'),
    );
    const pod = await takeAdvice(THROTTLED, /^kubectl set resources deploy\/subject .*--limits.*--requests/);
    expect(pod.status.qosClass).toBe('Guaranteed');
  });

  it('patches the limit of a native sidecar', async () => {
    const pod = trial('subject', { command: ['sleep', '3600'] });
    const sidecar = {
      ...pod.spec.containers[0],
      name: 'proxy',
      command: SPIN,
      restartPolicy: 'Always',
      resources: LIMITED,
    };
    await apply(deploymentOf({ ...pod, spec: { ...pod.spec, initContainers: [sidecar] } }));
    await takeAdvice(THROTTLED, /^kubectl patch deploy\/subject .*initContainers/, 'proxy');
  });

  it('resizes the request of a bare pod that shares its CPU, with no restart', async () => {
    const small = { command: SPIN, resources: { requests: { cpu: '10m' } } };
    await apply(trial('subject', small), trial('neighbour', small));
    const pod = await takeAdvice(['contention'], /^kubectl patch pod subject .*--subresource=resize.*requests/);
    expect(pod.status.containerStatuses[0].restartCount).toBe(0);
  });
});
