import { beforeAll, describe, expect, it } from 'vitest';
import { onNode } from './cluster/guest.js';
import { inState, NODE } from './cluster/layout.js';
import { eventually } from './support/eventually.js';
import { expectHeldAt200m, stageIncident, whyFromSnapshot } from './support/incident.js';
import { agentPid, agentPod, ensureRelease, pluginJson, pluginText } from './support/release.js';
import { SHOP } from './support/workloads.js';

const restarts = async () => (await agentPod()).status.containerStatuses[0].restartCount;

describe('after a throttled pod is deleted and the agent is killed', () => {
  let incident: string;
  beforeAll(async () => {
    await ensureRelease();
    incident = await stageIncident('checkout');
    const before = await restarts();
    await onNode(`kill -9 ${await agentPid()}`);
    await eventually('the agent to start again', async () => expect(await restarts()).toBe(before + 1));
  });

  it('why --at still names the limit', async () => {
    const reply = await eventually('an answer', () => pluginJson(`why ${incident}`));
    expect(reply).toMatchObject({ namespace: SHOP, pod: 'checkout', node: NODE });
    expectHeldAt200m(reply);
  });

  it('episodes lists it', async () => {
    const { episodes } = await eventually('an answer', () => pluginJson(`episodes checkout -n ${SHOP} --since 15m`));
    expect(episodes[0]).toMatchObject({ pod: 'checkout', container: 'app', cause: 'limit' });
  });

  it('a snapshot gives the same answer with no cluster', async () => {
    const file = inState('checkout.snapshot');
    await eventually('a snapshot', () => pluginText(`snapshot ${incident} -f ${file} --force`));
    const saved = await whyFromSnapshot('checkout', file);
    expectHeldAt200m(saved);
    const live = await eventually('an answer', () => pluginJson(`why ${incident}`));
    expect(saved.containers[0].summary).toBe(live.containers[0].summary);
  });
});
