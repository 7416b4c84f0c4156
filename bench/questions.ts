/** What long questions cost the built agent, in CPU and in memory. */
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { finished } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { MadeUpNode } from '../test/recorder/support.js';
import { startFakeNode } from '../test/support/fake-node.js';
import { until } from '../test/support/wait.js';
import { recordHours } from './fast-clock.js';
import { CHART_LIMIT_MIB, PODS, privateMiB, startPodcpu } from './node.js';
import { atMost, exactly, fact, median } from './rows.js';
import { busyWeek } from './week.js';

const AT_ONCE = 8;
const JOBS = { count: 24_000, hours: 20 };

const RECORD_WEEK = fileURLToPath(new URL('record-week.ts', import.meta.url));

/** Starts the built agent on a folder, beside that many made-up pods that are `running`. */
async function served(scope, dir, { running = 0, args = [] }) {
  const live = await startFakeNode(scope, { tickMs: 5000 });
  for (let index = 0; index < running; index++)
    live.addPod({ name: `web-${index}`, containers: [{}, { name: 'proxy' }] });
  const { agent, meter } = await startPodcpu(scope, live, { dir, args });
  await until('its pods', async () => (await agent.api('status')).containers === running * 2);
  await until('the folder to be read', async () => (await agent.api('status')).recorder.summariesFrom);
  return { agent, meter };
}

async function recorded(scope, { node, eachMinute }, { running, ...options }) {
  const dir = scope.memoryFolder();
  await (await recordHours(node, dir, { fineHours: 0, eachMinute, ...options })).stop();
  return served(scope, dir, { running });
}

/** The agent's CPU seconds for the first answer, when its code has never run, and for the median of three more. */
async function cpuOf({ agent, meter }, route) {
  const costs = [];
  let reply;
  for (let run = 0; run < 4; run++) {
    const before = meter.usageSeconds();
    reply = await agent.api(route);
    costs.push(meter.usageSeconds() - before);
  }
  return { reply, first: costs[0], usual: median(costs.slice(1)) };
}

/** In a process of its own, so that several can be recorded at once. */
async function recordedWeek(scope, pods, hours, end) {
  const dir = scope.memoryFolder();
  const recording = promisify(execFile)(process.execPath, ['--import', 'tsx', RECORD_WEEK, dir, pods, hours, end]);
  scope.defer(() => recording.child.kill());
  return { dir, pods, pod: (await recording).stdout.trim() };
}

async function costsOn(scope, { dir, pods, pod }) {
  const asked = await served(scope, dir, { args: ['--data-size', `${(256 * pods) / PODS}Mi`] });
  const costs = {
    all: await cpuOf(asked, 'sizing?since=7d'),
    one: await cpuOf(asked, 'sizing?since=7d&namespace=shop&workload=Deployment/service-7'),
    why: await cpuOf(asked, `why?since=7d&namespace=shop&pod=${pod}`),
  };
  await asked.agent.stop();
  return costs;
}

/**
 * A week of 110 pods, and up to 26 hours of 110 and of 1,100. All are recorded first, and then asked in a row. The last hour
 * is read by the minute, so all end together: else they would differ by up to sixty minutes to read.
 */
export async function questions(scope, { days = 7 }) {
  const hours = Math.min(26, days * 24);
  const end = Date.now();
  const [[ofWeek, ofSmall], ofLarge] = await Promise.all([
    recordedWeek(scope, PODS, days * 24, end).then(async (first) => [
      first,
      await recordedWeek(scope, PODS, hours, end),
    ]),
    recordedWeek(scope, PODS * 10, hours, end),
  ]);
  const [week, small, large] = [
    await costsOn(scope, ofWeek),
    await costsOn(scope, ofSmall),
    await costsOn(scope, ofLarge),
  ];
  const row = (what, { first, usual }, max) => ({
    ...atMost(what, Math.max(first, usual), max, ' s'),
    measured: `${first.toFixed(2)} s at first, then ${usual.toFixed(2)} s`,
  });
  const { window, profiles } = week.all.reply;
  return [
    row('CPU of size -A', week.all, 2),
    row('CPU of size for one workload', week.one, 0.3),
    row('CPU of why --since 7d', week.why, 0.5),
    exactly(
      'Days and containers sized',
      `${Math.round((window.end - window.start) / 86_400_000)}, ${profiles.length}`,
      `${Math.round(days)}, 80`,
    ),
    exactly('The cause', week.why.reply.containers.find(({ name }) => name === 'app').cause, 'limit'),
    ...Object.entries({ all: 'size -A', one: 'One workload', why: 'why' }).map(([key, what]) =>
      atMost(`${what}, at ten times the pods`, large[key].usual / small[key].usual, 12, '×'),
    ),
  ];
}

function manyJobs() {
  const node = new MadeUpNode();
  const perMinute = JOBS.count / JOBS.hours / 60;
  const eachMinute = (minute) => {
    for (const pod of [...node.pods].slice(0, node.pods.size - perMinute)) node.pods.delete(pod);
    for (let job = 0; job < perMinute; job++) node.addPod(`job-${minute}-${job}`, { workload: 'job' });
  };
  return { node, eachMinute };
}

/** The most memory that the agent ever held for these questions, asked eight at once, and how many it answered. */
async function peakOf({ agent }, routes) {
  // This resets the kernel's own record of the peak.
  writeFileSync(`/proc/${agent.pid}/clear_refs`, '5');
  const [before, ticks] = [privateMiB(agent.pid), (await agent.api('status')).health.missedTicks];
  const statuses = [];
  for (const route of routes) {
    const ask = async () => {
      // Node 20's fetch fails on a whole reply if this process stalls until the agent has closed the idle connection.
      const request = get(`${agent.url}/api/v1/${route}`, { agent: false, headers: { 'accept-encoding': 'gzip' } });
      const [response] = await once(request, 'response');
      await finished(response.resume());
      statuses.push(response.statusCode);
    };
    await Promise.all(Array.from({ length: AT_ONCE }, ask));
  }
  const field = (name) =>
    Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(readFileSync(`/proc/${agent.pid}/status`, 'utf8'))[1]) / 1024;
  const missed = (await agent.api('status')).health.missedTicks - ticks;
  const peak = field('VmHWM') - field('RssFile');
  await agent.stop();
  return { before, peak, missed, answered: statuses.filter((status) => status === 200).length, asked: statuses.length };
}

export async function limits(scope) {
  const eight = busyWeek(8);
  const large = busyWeek(PODS * 10);
  const cases = {
    "A pod's snapshot of a week of 8 pods": async () => [
      await recorded(scope, eight, { hours: 7 * 24 }),
      [`snapshot?format=2&since=7d&pod=${[...eight.node.pods][0].target.name}`],
    ],
    '24,000 ended Jobs': async () => [
      await recorded(scope, manyJobs(), { hours: JOBS.hours }),
      ['top?since=1d&points=60', 'node?since=1d&points=60', 'pods?since=1d', 'sizing?since=1d', 'episodes?since=1d'],
    ],
    '1,100 pods, second by second': async () => [
      await recorded(scope, large, { hours: 0.3, fineHours: 0.3, running: PODS * 10 }),
      [`why?pod=${[...large.node.pods][0].target.name}`, 'top?points=60', 'snapshot?format=2&since=4m'].map(
        (route) => `${route}${route.includes('since') ? '' : '&since=15m'}&to=${large.node.wall - 30_000}`,
      ),
    ],
  };
  const rows = [];
  for (const [what, stage] of Object.entries(cases)) {
    const { before, peak, missed, answered, asked } = await peakOf(...(await stage()));
    rows.push(
      {
        ...atMost(what, peak, CHART_LIMIT_MIB, ' MiB'),
        measured: `from ${before.toFixed(0)} to ${peak.toFixed(0)} MiB`,
      },
      exactly('  Answered', answered, asked),
      fact('  Ticks missed', String(missed)),
    );
  }
  return rows;
}
