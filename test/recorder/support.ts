/** A made-up node on a fast clock, with a recorder and the API on it. Nothing here waits for real time. */
import { createServer } from 'node:http';
import { contextOf } from '../../src/api/snapshot-file.js';
import { NODE_SAMPLES } from '../../src/history/codecs.js';
import { SampleBuffer } from '../../src/history/samples.js';
import { TargetSeries, describe } from '../../src/history/series.js';
import { RecentMinutes } from '../../src/history/recent-minutes.js';
import { Recorder } from '../../src/history/recorder.js';
import { apiListener } from '../../src/server/api.js';

export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
export const START = Date.UTC(2026, 0, 5, 3);

export function seeded(seed) {
  let state = seed >>> 0;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

const zeros = () => ({
  usageSeconds: 1,
  systemSeconds: 0,
  memoryRefaults: 0,
  periods: 0,
  throttledPeriods: 0,
  throttledSeconds: 0,
  localThrottledSeconds: 0,
  pressureSeconds: 0,
  fullPressureSeconds: 0,
  memoryPressureSeconds: 0,
  memoryLimitHits: 0,
  ioPressureSeconds: 0,
});

/** The machine, which outlasts its agents. Set a container's `cores`, `throttled`, `waiting`, `thrashes` and `io` at any time. */
export class MadeUpNode {
  wall = START;
  uptime = HOUR;
  pods = new Set();
  /** What no agent has learned of yet: `{ target, exit }`. */
  exits = [];
  busy = 0;
  pressure = 0;
  load = [1, 2, 3];

  constructor({ cpus = 4, seed = 1 } = {}) {
    this.cpus = cpus;
    this.random = seeded(seed);
  }

  addPod(name, { namespace = 'shop', workload = name.replace(/-[^-]*$/, ''), containers = [{}], ...more } = {}) {
    const hex = (length) => Array.from({ length }, () => Math.floor(this.random() * 16).toString(16)).join('');
    const uid = hex(32);
    const infos = containers.map(({ name = 'app', request = 0.1, limit }) => {
      const resources = { cpuRequest: request, cpuLimit: limit };
      const image = `example.test/${workload}:1.2.3`;
      return {
        name,
        id: hex(64),
        role: 'app',
        image,
        running: true,
        startedAt: this.wall - HOUR,
        desired: resources,
        current: resources,
      };
    });
    const info = {
      ...{ uid, cgroupKey: uid, namespace, name, finished: false, hostNetwork: false, labels: {} },
      ...{
        workloads: [{ kind: 'Deployment', name: workload }],
        resources: {},
        podLevelCpuLimit: false,
        containers: infos,
        ...more,
      },
    };
    const cgroup = `/kubepods/burstable/pod${uid}`;
    const pod = {
      target: { id: `pod:${uid}`, kind: 'pod', name, cgroup, pod: info },
      counters: zeros(),
      containers: infos.map((container, index) => ({
        ...{ cores: 0.02, throttled: 0, waiting: 0, ...containers[index] },
        counters: zeros(),
        target: {
          id: container.id,
          kind: 'container',
          name: container.name,
          cgroup: `${cgroup}/${container.id}`,
          startedAt: container.startedAt,
          pod: info,
          container,
        },
      })),
    };
    this.pods.add(pod);
    return pod;
  }

  /** Every counter moves by a noisy amount, as real ones do, so that what is stored compresses no better than theirs. */
  advance(seconds) {
    let [used, waited] = [0, 0];
    for (const pod of this.pods) {
      for (const { counters, cores, throttled, waiting, limit, thrashes, io = 0, down } of pod.containers) {
        if (down) continue;
        const usage = cores * seconds * (throttled ? 1 : 0.7 + 0.6 * this.random());
        const wait = (throttled + waiting + cores * 0.02 * this.random()) * seconds;
        for (const one of [counters, pod.counters]) {
          one.usageSeconds += usage;
          one.pressureSeconds += one === counters ? wait : wait / pod.containers.length;
          one.fullPressureSeconds += one === counters ? wait * 0.99 : wait / pod.containers.length;
        }
        counters.systemSeconds += usage * (thrashes ? 5 / 6 : 0.1);
        counters.ioPressureSeconds += io * seconds;
        if (thrashes) counters.memoryLimitHits += 3000 * seconds;
        if (thrashes) counters.memoryRefaults += 20_000 * seconds;
        if (limit) counters.periods += Math.round(seconds * (throttled ? 10 : 3 + 7 * this.random()));
        if (throttled) counters.throttledPeriods += Math.round(seconds * 10);
        counters.throttledSeconds = counters.localThrottledSeconds += throttled * seconds;
        used += usage;
        waited = Math.max(waited, wait);
      }
    }
    this.busy += Math.min(used, this.cpus * seconds);
    this.pressure += waited;
    this.wall += seconds * 1000;
    this.uptime += seconds * 1000;
  }

  /** Ends a pod's first container, which is `down` until `restart`. */
  kill(pod, how) {
    const part = Object.assign(pod.containers[0], { down: true });
    const { id, name, startedAt, container } = part.target;
    const exit = { container: name, id, startedAt, endedAt: this.wall, restarts: container.restarts ?? 0, ...how };
    this.exits.push({ target: part.target, exit });
  }

  /** Gives the container's next instance. */
  restart(pod, index = 0) {
    const old = pod.containers[index];
    const { container: before, id: oldId } = old.target;
    const id = `${oldId.slice(0, 60)}${String(1000 + (before.restarts ?? 0))}`;
    const container = { ...before, id, startedAt: this.wall, restarts: (before.restarts ?? 0) + 1 };
    const target = { ...old.target, id, startedAt: this.wall, container };
    return (pod.containers[index] = { ...old, counters: zeros(), target, down: false });
  }

  reboot(downMs) {
    Object.assign(this, { wall: this.wall + downMs, uptime: 0, busy: 0, pressure: 0 });
    for (const pod of this.pods) for (const part of [pod, ...pod.containers]) part.counters = zeros();
  }
}

let runs = 0;

/** One run of an agent on that node. Without `dir` it has no recorder. */
export class FastAgent {
  runId = ++runs;
  startedAt = 500;
  now = 500;
  seesNeighbours = true;
  live = new Map();
  ended = [];
  exits = [];
  logged = [];

  constructor(
    node,
    {
      dir,
      maxBytes = 256 * 2 ** 20,
      retentionMs = 7 * DAY,
      historyMs = 15 * MINUTE,
      stepMs = 1000,
      maxEnded = Infinity,
    } = {},
  ) {
    Object.assign(this, {
      node,
      stepMs,
      historyMs,
      maxEnded,
      timing: { stepMs, keepMs: Math.max(historyMs, 3 * MINUTE) },
    });
    this.machine = new SampleBuffer(NODE_SAMPLES, this.timing);
    this.uptime = node.uptime - this.now;
    const note = (...words) => void this.logged.push(words);
    const log = { debug: note, info: note, warn: note, problem: note };
    const minutes = (this.minutes = new RecentMinutes(this, historyMs, log));
    this.recorder = dir && new Recorder({ dir, maxBytes, retentionMs, series: this, minutes, log });
    const clock = () => ({ now: this.now, epoch: this.epoch });
    this.history = { live: this, minutes, stepMs, historyMs, retentionMs, archive: this.recorder?.store, clock };
    this.sweep();
  }

  static async start(node, options) {
    const agent = new FastAgent(node, options);
    await agent.recorder?.open();
    return agent;
  }

  get epoch() {
    return this.node.wall - this.now;
  }

  all = () => [...this.ended, ...this.live.values()];
  check = () => this.recorder.check(this.node.wall);
  stop = () => this.recorder.close(this.now, this.epoch);

  /** One tick, which does not wait for the disk. */
  step() {
    this.node.advance(this.stepMs / 1000);
    this.now += this.stepMs;
    this.observe();
  }

  observe() {
    this.sweep();
    this.minutes.tick(this.now, this.epoch);
    this.recorder?.tick(this.now, this.epoch);
  }

  async run(ms, eachStep) {
    for (let done = 0; done < ms; done += this.stepMs) {
      await eachStep?.(done);
      this.step();
      await (this.recorder ?? this.minutes).idle();
    }
  }

  sweep() {
    const { node, now } = this;
    const ticks = (seconds) => Math.round(seconds * 100) / 100;
    const perCpu = (seconds) => Array.from({ length: node.cpus }, () => ticks(seconds / node.cpus));
    const idle = ticks((node.cpus * node.uptime) / 1000 - node.busy);
    const modes = { user: ticks(node.busy), nice: 0, system: 0, idle, iowait: 0, irq: 0, softirq: 0, steal: 0 };
    // A sweep ends at `now`, and each read of it takes a moment.
    let at = now - 20 * node.random() - 20;
    this.machine.push({
      at,
      modes,
      busySeconds: perCpu(node.busy),
      stealSeconds: perCpu(0),
      pressureSeconds: node.pressure,
      runnable: 1,
      load: node.load,
    });
    const parts = new Set([...node.pods].flatMap((pod) => [...pod.containers.filter(({ down }) => !down), pod]));
    for (const part of parts) {
      if (!this.live.has(part)) {
        this.live.set(part, new TargetSeries(part.target, this.timing));
        this.live.get(part).settings.push({ since: 0, quotaCores: part.limit, periodSeconds: 0.1 });
      }
      this.live.get(part).samples.push({ ...part.counters, at: (at += (20 * node.random()) / parts.size) });
      const { memory } = this.live.get(part);
      if (!part.memoryBytes || at - memory.latest?.at < 15_000) continue;
      const [residentBytes, peakBytes] = [part.memoryBytes, part.memoryBytes * (1 + node.random())];
      memory.push({ at, workingSetBytes: residentBytes, residentBytes, peakBytes, limitBytes: part.memoryBytes * 4 });
    }
    for (const { target, exit } of node.exits.splice(0))
      this.exits.push({ description: describe(target), exit: { ...exit, seenAt: node.wall - 1 } });
    for (const [part, series] of this.live) {
      if (parts.has(part)) continue;
      this.ended.push(Object.assign(series, { endedAt: now }));
      this.live.delete(part);
    }
    while (this.ended.length > this.maxEnded || this.ended[0]?.endedAt < now - this.timing.keepMs)
      this.completeFrom = this.ended.shift().endedAt;
  }

  listener(node = 'n1') {
    const names = { node, mode: 'node', source: 'cgroup' };
    const status = () => ({
      ...names,
      ...{ version: '0.0.0', startedAt: this.epoch, now: this.node.wall, stepSeconds: this.stepMs / 1000 },
      ...{ historySeconds: this.historyMs / 1000, pods: this.node.pods.size, containers: 0, checks: [] },
      health: { missedTicks: 0, errors: {} },
      recorder: this.recorder?.status(),
    });
    return apiListener({ ...names, history: this.history, status }, undefined);
  }
}

/** Gives `ask('why?pod=web')`: the reply, or a snapshot's bytes. Any status but 200 throws. */
export async function serve(scope, listener) {
  const { port } = await scope.serve(createServer(listener));
  return async (route) => {
    const response = await fetch(`http://127.0.0.1:${port}/api/v1/${route}`);
    if (response.ok && route.startsWith('snapshot')) return Buffer.from(await response.arrayBuffer());
    const reply = await response.json();
    if (!response.ok) throw Object.assign(new Error(reply.error), reply, { status: response.status });
    return reply;
  };
}

export const serveSnapshot = (bytes) => ({ listener: apiListener(contextOf(bytes), undefined) });

/** A quiet node on which `web-1` can be throttled, and `api-1` crowded out by `hog-1`. */
export function shop(options) {
  const node = new MadeUpNode(options);
  const web = node.addPod('web-1', { containers: [{ cores: 0.1, limit: 0.5 }, { name: 'proxy' }] });
  const api = node.addPod('api-1', { containers: [{ cores: 0.3 }] });
  const hog = node.addPod('hog-1', { namespace: 'batch' });
  return {
    ...{ node, web, api, hog },
    throttle: (on) =>
      Object.assign(web.containers[0], on ? { cores: 0.5, throttled: 0.5 } : { cores: 0.1, throttled: 0 }),
    crowd(on) {
      hog.containers[0].cores = on ? node.cpus - 0.4 : 0.02;
      api.containers[0].waiting = on ? 0.6 : 0;
    },
  };
}
