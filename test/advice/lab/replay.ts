/** Replays a file of arrivals beside a greedy neighbour: sizes on its first part, and scores on the rest. */
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { BUNDLE } from '../../support/agent.js';
import { makeCgroups } from '../../support/cgroups.js';
import { sleep } from '../../support/wait.js';
import { LAB_WEIGHT } from '../../lab/setting.js';
import { startSetting } from './setting.js';

const NEIGHBOUR = { request: 1 };
/** The mean of the requests' own costs. The server adds its overhead. */
const MEAN_CORES = 0.1;
const SIZING_SHARE = 0.58;
const STARTS = { 'no limit': { request: 0.5 }, throttled: { request: 0.1, limit: 0.2 } };

/** A row is a time and any number of counts, whose sum stands for its cost. The first row has the titles. */
export function requestsIn(path, { speed, seconds }) {
  const rows = readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line, at) => {
      const [time, ...counts] = line.trim().split(',');
      const row = {
        ms: Date.parse(`${time.replace(' ', 'T')}Z`),
        cost: counts.reduce((sum, count) => sum + Number(count), 0) || 1,
      };
      if (Number.isNaN(row.ms))
        throw new Error(`line ${at + 2} of ${path} does not start with a time such as 2023-11-16 18:17:03.97`);
      return row;
    });
  const played = rows
    .map(({ ms, cost }) => ({ atMs: (ms - rows[0].ms) / speed, cost }))
    .filter(({ atMs }) => atMs < seconds * 1000);
  const msPerCost = (MEAN_CORES * seconds * 1000) / played.reduce((sum, { cost }) => sum + cost, 0);
  return played.map(({ atMs, cost }) => ({ atMs, costMs: cost * msPerCost }));
}

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];

/** `usage` is the kernel's counter every 15 s of the file's time. VPA's decay is left out: its half-life is a day. */
export function formulas(usage, { request, limit }) {
  const rates = (steps) =>
    usage.flatMap((now, at) =>
      at > 0 && at % steps === 0 ? (now.used - usage[at - steps].used) / (now.at - usage[at - steps].at) : [],
    );
  const vpa = quantile(rates(4), 0.9) * 1.15;
  return { VPA: { request: vpa, limit: limit && (vpa * limit) / request }, KRR: { request: quantile(rates(5), 0.95) } };
}

export async function runReplay(scope, path, { speed, seconds, onResult }) {
  const all = requestsIn(path, { speed, seconds });
  const first = Math.round(seconds * SIZING_SHARE);
  const early = all.filter(({ atMs }) => atMs < first * 1000);
  const rest = all.slice(early.length).map(({ atMs, costMs }) => ({ atMs: atMs - first * 1000, costMs }));
  const { agent, ...setting } = await startSetting(scope);
  const server = await setting.addServer(scope, 'go');
  // Commands that run in it are not starved by the neighbour.
  const laptop = makeCgroups(scope);
  laptop.setRequest(LAB_WEIGHT);

  async function play(requests, length, size, observe) {
    const { servers, observed } = await setting.play([{ server, requests, size }], length, NEIGHBOUR, observe);
    return { p99Ms: servers[0].p99Ms, observed };
  }

  async function size(limits) {
    const words = [
      'size',
      '--agent',
      agent.url,
      '--since',
      `${first}s`,
      '--min-history',
      '10s',
      '--limits',
      limits,
      '-o',
      'json',
    ];
    const [command, ...args] = laptop.wrap([process.execPath, BUNDLE, ...words]);
    const { containers } = JSON.parse((await promisify(execFile)(command, args)).stdout);
    const { requestCores, limitCores } = containers.find(({ workload }) =>
      workload.endsWith(server.pod.name),
    ).suggested;
    return { request: requestCores, limit: limitCores };
  }

  for (const [start, sized] of Object.entries(STARTS)) {
    async function observe(from, to) {
      const usage = [];
      for (let due = from; due <= to; due += 15_000 / speed) {
        await sleep(due - Date.now());
        usage.push({ at: performance.now() / 1000, used: server.group.usageSeconds() });
      }
      await sleep(to - Date.now());
      const [podcpu, unlimited] = await Promise.all([size('keep'), sized.limit && size('never')]);
      return { podcpu, ...(unlimited && { 'podcpu --limits never': unlimited }), ...formulas(usage, sized) };
    }
    const { observed, p99Ms } = await play(early, first, sized, observe);
    onResult({ start, by: 'first part', ...sized, p99Ms });
    for (const [by, values] of Object.entries(observed))
      onResult({
        start,
        by,
        ...values,
        p99Ms: (await play(rest, seconds - first, values)).p99Ms,
      });
  }
}

export const replayLine = ({ start, by, request, limit, p99Ms }) =>
  `${start.padEnd(11)}${by.padEnd(23)}request ${request.toFixed(3)}  limit ${limit?.toFixed(3) ?? 'none '}  p99 ${p99Ms.toFixed(0)} ms`;
