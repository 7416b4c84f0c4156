import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { MadeUpFleet } from '../cli/support/fleet.js';
import { podcpuJson } from '../cli/support/run.js';
import { INTERVAL_MS, exportingFleet } from '../export/fleet.js';
import { MINUTE, START } from '../recorder/support.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { suiteScope } from '../support/scopes.js';
import { CHART } from './helm.js';
import { labelled, promtoolComplaints, series } from './promtool.js';

const RULES = [join(CHART, 'files/incident-alerts.yaml')];
const NEEDS = [lacksTool('promtool')];

const alertOf = (kind, suspect, namespace, more = {}) => ({
  ...{ podcpu_incident: kind, podcpu_suspect: suspect, ...(namespace && { podcpu_suspect_namespace: namespace }) },
  ...{ namespace: namespace ?? 'podcpu', severity: 'warning', ...more },
});
const firing = (expr, minute, alerts) => ({
  expr: `max without (alertname, alertstate) (${expr})`,
  eval_time: `${minute * 60}s`,
  exp_samples: alerts.map((labels) => ({ labels: labelled('', labels), value: 1 })),
});
const firingAt = (minute, ...alerts) => firing('ALERTS', minute, alerts);
const everFiring = (...alerts) => firing('max_over_time(ALERTS[20m])', 20, alerts);
const complaints = (input, ...checks) => promtoolComplaints({ input_series: input, promql_expr_test: checks }, RULES);

/** The check that there is this one alert, with these words. */
const reads = (minute, labels, summary, description, cause) => ({
  eval_time: `${minute}m`,
  alertname: 'PodcpuIncident',
  exp_alerts: [
    { exp_labels: labels, exp_annotations: { summary, description, runbook_url: `docs/diagnosis.md#${cause}` } },
  ],
});

describeUnless(NEEDS, 'PodcpuIncident, on what the agents export', () => {
  const scope = suiteScope();
  const HELD = { cores: 0.5, limit: 0.5, throttled: 0.5 };
  const fleet = new MadeUpFleet(['n1', 'n2', 'n3']);
  const include = ['podcpu.incident.*'];
  const { run, samples } = exportingFleet(fleet, { set: 'all', include }, { set: 'all', include, hidden: 'batch' });
  const [JOB, SEARCH, DB] = [
    alertOf('contention', 'Job/encode', 'batch'),
    alertOf('limit', 'Deployment/search', 'find'),
    alertOf('exits', 'StatefulSet/db', 'data'),
  ];

  beforeAll(async () => {
    const services = ['web-1', 'api-1', 'cart-1'].map((name) => fleet.add('n1', name, { cores: 0.1 }));
    const agents = ['n1', 'n2'].map((node) =>
      fleet.add(node, `podcpu-${node}`, { namespace: 'podcpu', kind: 'DaemonSet', name: 'podcpu', limit: 0.5 }),
    );
    const db = fleet.add('n3', 'db-0', { namespace: 'data', kind: 'StatefulSet' });
    const search = (node, revision, rates) =>
      fleet.add(node, `search-${revision}${node}`, { namespace: 'find', revision, fresh: true, ...HELD, ...rates });
    await run(2 * MINUTE);

    // Minute 2: a Job slows three services, the agent and itself. Elsewhere three workloads are throttled.
    const job = fleet.add('n1', 'encode-1', { namespace: 'batch', kind: 'Job', fresh: true, cores: 3.6, waiting: 0.5 });
    for (const one of [...services, agents[0]]) one.set({ waiting: 0.6 });
    agents[1].set(HELD);
    fleet.add('n2', 'report-1', { namespace: 'batch', kind: 'Job', ...HELD });
    const old = ['n2', 'n3'].map((node) => search(node, 'a'));
    await run(3 * MINUTE);

    // Minute 5: pods are replaced, those of `search` after a pause and with another cause.
    for (const one of [...old, services[0]]) one.remove();
    services[0] = fleet.add('n1', 'web-2', { fresh: true, cores: 0.1, waiting: 0.6 });
    await run(MINUTE / 2);
    for (const node of ['n2', 'n3']) search(node, 'b', { cores: 0.2, throttled: 0.15 });
    await run(2.5 * MINUTE);

    // Minute 8: the Job ends. From minute 10 `db` is killed, and crashes.
    job.remove();
    for (const one of [...services, agents[0]]) one.set({ waiting: 0 });
    await run(2 * MINUTE);
    const { node } = fleet.agents.n3;
    for (const exitCode of [137, 137, 1, 1]) {
      node.kill(db.made, exitCode === 1 ? { exitCode } : { exitCode, reason: 'OOMKilled', atLimit: true });
      await run(INTERVAL_MS);
      node.restart(db.made);
      await run(INTERVAL_MS);
    }
  });

  const inputOf = (exported) =>
    [...new Set(exported.map((one) => one.series))].map((name) => {
      const values = Array((fleet.now - START) / INTERVAL_MS + 1).fill('_');
      for (const one of exported) if (one.series === name) values[(one.time - START) / INTERVAL_MS] = one.value;
      return { series: name, values: values.join(' ') };
    });

  it('there is no series while all is calm', () => {
    expect(samples[0][0].time).toBe(START + 2 * MINUTE + INTERVAL_MS);
  });

  it('is one alert for each incident while it lasts, and none for batch work or the agent', () => {
    const throughout = Array.from({ length: 9 }, (_, at) => firingAt(4.5 + at / 2, JOB, SEARCH));
    const dying = [10.5, 11, 11.5, 12].map((minute) => firingAt(minute, SEARCH, DB));
    const checks = [firingAt(3.5), ...throughout, firingAt(9.5, SEARCH), ...dying, everFiring(JOB, SEARCH, DB)];
    expect(complaints(inputOf(samples[0]), ...checks)).toBe('');
  });

  it('has the suspect, the victims and the costs that its command gives', async () => {
    const { env } = await fleet.cluster(scope);
    const at = START + 7 * MINUTE;
    const [{ suspects, victims }] = (await podcpuJson(`why -n batch --since 1m --at ${at / 1000}`, env)).incidents;
    expect(suspects[0]).toMatchObject({ workload: JOB.podcpu_suspect, namespace: JOB.namespace });
    const costs = samples[0]
      .filter(({ series, time }) => time === at && /^podcpu_incident_slowdown.*Job\/encode/.test(series))
      .map(({ series, value }) => [/podcpu_victim="(.*?)"/.exec(series)[1], value]);
    const services = victims.filter(({ namespace }) => namespace === 'shop');
    expect(services).toHaveLength(3);
    expect(Object.fromEntries(costs)).toEqual(
      Object.fromEntries(services.map(({ workload, slowdown }) => [workload, expect.closeTo(slowdown, 1)])),
    );
  });

  it('names no suspect in a namespace that is not exported', () => {
    expect(samples[1].filter(({ series }) => /batch|encode/.test(series))).toEqual([]);
    expect(complaints(inputOf(samples[1]), firingAt(7, alertOf('contention', 'Node/n1'), SEARCH))).toBe('');
  });
});

it('two equal neighbours do not take turns as the suspect', async () => {
  const fleet = new MadeUpFleet(['n1']);
  const { run, samples } = exportingFleet(fleet, { set: 'all', include: ['podcpu.incident.ongoing'] });
  fleet.add('n1', 'web-1', { cores: 0.1, waiting: 0.6 });
  for (const name of ['b-1', 'a-1']) fleet.add('n1', name, { kind: 'Job', cores: 1.9, waiting: 0.4 });
  await run(8 * MINUTE);
  const suspects = samples[0].map(({ series }) => /podcpu_suspect="(.*?)"/.exec(series)[1]);
  expect(suspects).toEqual(Array(32).fill('Job/a'));
});

it('a service that its probe restarts behind a Job raises no incident of its own, then or afterwards', async () => {
  const fleet = new MadeUpFleet(['n1']);
  const { run, samples } = exportingFleet(fleet, { set: 'all', include: ['podcpu.incident.*'] });
  const web = fleet.add('n1', 'web-1', { cores: 0.1, waiting: 0.6 });
  web.made.containers[0].target.container.deadlines = { laterSeconds: 30 };
  const job = fleet.add('n1', 'encode-1', { kind: 'Job', cores: 3.7 });
  const { node } = fleet.agents.n1;
  for (const backOff of [1, 2, 4, 8]) {
    await run(3 * INTERVAL_MS);
    node.kill(web.made, { exitCode: 137, heldBy: 'contention' });
    await run(backOff * INTERVAL_MS);
    node.restart(web.made);
  }
  await run(3 * INTERVAL_MS);
  job.remove();
  web.set({ waiting: 0 });
  const goneAt = fleet.now;
  await run(3 * MINUTE);
  expect(samples[0].filter(({ series }) => !series.includes('podcpu_suspect="Job/encode"'))).toEqual([]);
  expect(samples[0].some(({ series }) => series.startsWith('podcpu_incident_exits'))).toBe(true);
  expect(samples[0].at(-1).time).toBeLessThanOrEqual(goneAt + MINUTE);
});

describeUnless(NEEDS, 'PodcpuIncident', () => {
  const WEB = {
    ...{ k8s_node_name: 'n1', podcpu_incident: 'limit', podcpu_cause: 'limit' },
    ...{ podcpu_suspect: 'Deployment/web', podcpu_suspect_namespace: 'shop' },
    ...{ podcpu_victim: 'Deployment/web', podcpu_victim_namespace: 'shop' },
  };
  const THROTTLED = alertOf('limit', 'Deployment/web', 'shop');
  const exported = (figure, values, labels) => series(`podcpu_incident_${figure}`, { ...WEB, ...labels }, values);
  const wrongWords = (input, check) => promtoolComplaints({ input_series: input, alert_rule_test: [check] }, RULES);
  const command = (scope) => `For what to do: kubectl podcpu why ${scope} --since 5m --at 1970-01-01T00:05:00Z`;

  it('names the suspect, the worst victims first, and the command', () => {
    const job = { podcpu_incident: 'contention', podcpu_cause: 'contention' };
    const input = Object.entries({ api: 2.04, cart: 13.26, web: 3 }).flatMap(([name, slowdown]) => {
      const suspect = { podcpu_suspect: 'Job/encode', podcpu_suspect_namespace: 'batch' };
      const labels = { ...job, ...suspect, podcpu_victim: `Deployment/${name}` };
      return [exported('ongoing', '1x40', labels), exported('slowdown', `${slowdown}x40`, labels)];
    });
    const description = [
      'It holds back 3 workloads on 1 node.',
      'Deployment/cart in shop: work took 13.3× as long.',
      'Deployment/web in shop: work took 3.0× as long.',
      'Deployment/api in shop: work took 2.0× as long.',
      command('-n batch'),
    ].join(' ');
    const summary = 'Job/encode in batch takes CPU that others wait for.';
    const alert = alertOf('contention', 'Job/encode', 'batch');
    expect(wrongWords(input, reads(5, alert, summary, description, 'contention'))).toBe('');
  });

  it('is one for a workload that is throttled on forty nodes', () => {
    const input = Array.from({ length: 40 }, (_, at) => ({ k8s_node_name: `n${at}` })).flatMap((node) => [
      exported('ongoing', '1x40', node),
      exported('slowdown', '2x40', node),
    ]);
    const description = `It holds back 1 workload on 40 nodes. Deployment/web in shop: work took 2.0× as long. ${command('-n shop')}`;
    const summary = 'Deployment/web in shop is throttled by a CPU limit.';
    expect(wrongWords(input, reads(5, THROTTLED, summary, description, 'limit'))).toBe('');
  });

  it("fires at once when a node runs out of memory, in the agents' namespace", () => {
    const labels = {
      ...{ podcpu_incident: 'exits', podcpu_cause: 'oom-kill' },
      ...{ podcpu_suspect: 'Node/n1', podcpu_suspect_namespace: '' },
    };
    const input = [exported('ongoing', '_x20 1', labels), exported('exits', '_x20 2', labels)];
    const description = `It holds back 1 workload on 1 node. Deployment/web in shop: ended at least 2 times. ${command('-A')}`;
    const summary = 'Node/n1 has containers that are killed or crash.';
    expect(wrongWords(input, reads(5, alertOf('exits', 'Node/n1'), summary, description, 'oom-kill'))).toBe('');
  });

  it('does not fire for 90 seconds of trouble, during or after it', () => {
    expect(complaints([exported('ongoing', '_x8 1x5 0x2')], everFiring())).toBe('');
  });

  it.each([
    ['comes and goes', '1 1 0 0 '.repeat(15)],
    ['is exported once a minute', '1 _ _ _ '.repeat(15)],
  ])('fires without a break for trouble that %s', (_, values) => {
    const throughout = Array.from({ length: 20 }, (_, at) => firingAt(5 + at / 2, THROTTLED));
    expect(complaints([exported('ongoing', values.trim())], ...throughout, firingAt(17))).toBe('');
  });

  it("tells clusters apart, and takes a workload's own shape for information", () => {
    const input = ['eu', 'us'].map((name) =>
      exported('ongoing', '1x40', { k8s_cluster_name: name, podcpu_incident: 'single-thread' }),
    );
    const alerts = ['eu', 'us'].map((name) =>
      alertOf('single-thread', 'Deployment/web', 'shop', { k8s_cluster_name: name, severity: 'info' }),
    );
    expect(complaints(input, firingAt(5, ...alerts))).toBe('');
  });
});
