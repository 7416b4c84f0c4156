import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { DAY, HOUR, MINUTE, MadeUpNode } from '../test/recorder/support.js';
import { startFakeNode } from '../test/support/fake-node.js';
import { sleep, until } from '../test/support/wait.js';
import { liveMiB, recordHours } from './fast-clock.js';
import { PODS, privateMiB, recorderRow, startPodcpu } from './node.js';
import { atLeast, atMost, exactly, fact, median, timed } from './rows.js';

const [REPLACE_EVERY, THROTTLE_EVERY, THROTTLE_FOR] = [5, 20, 3];

const diskMiB = (dir) =>
  readdirSync(dir, { recursive: true }).reduce((sum, name) => sum + statSync(join(dir, name)).blocks * 512, 0) /
  2 ** 20;

/** Every few minutes the oldest pod gives way to a new one, and now and then one is held at its limit. */
export function busyWeek(size) {
  const node = new MadeUpNode({ cpus: 16 });
  const replaceEvery = Math.round((REPLACE_EVERY * PODS) / size);
  let count = 0;
  const add = () =>
    node.addPod(`service-${count % 40}-${count++}`, {
      containers: [
        { cores: 0.02 + 0.15 * node.random(), limit: 0.5 },
        { name: 'proxy', cores: 0.01, limit: 0.5 },
      ],
    });
  while (count < size) add();
  const throttled = [];
  function eachMinute(minute) {
    const pods = [...node.pods];
    if (minute % replaceEvery === 0 && node.pods.delete(pods[0])) add();
    if (minute % THROTTLE_EVERY === 0) {
      const { target, containers } = pods[size >> 1];
      throttled.push({ name: target.name, at: node.wall, app: containers[0], cores: containers[0].cores });
      Object.assign(containers[0], { cores: 0.5, throttled: 0.5 });
    }
    const last = throttled.at(-1);
    if (last && minute % THROTTLE_EVERY === THROTTLE_FOR) Object.assign(last.app, { cores: last.cores, throttled: 0 });
  }
  return { node, eachMinute, throttled };
}

/** The built agent on 110 pods: the seconds to a sample of every container with the folder open, and its memory. */
async function startOn(scope, node, dir) {
  const times = [];
  let agent;
  for (let run = 0; run < 5; run++) {
    await agent?.stop();
    const start = async () => {
      ({ agent } = await startPodcpu(scope, node, { dir }));
      await until('every container', async () => {
        const { containers, checks } = await agent.api('status');
        return containers === PODS * 2 && checks.some(({ name, state }) => name === 'recorder' && state === 'ok');
      });
    };
    times.push(await timed(start));
  }
  await sleep(2000);
  return { agent, seconds: median(times), mebibytes: privateMiB(agent.pid) };
}

/** With fewer `pods`, the folder's size and the rate of new pods shrink in proportion. */
export async function week(scope, { pods = PODS, days = 7, fineHours = days * 24, ready }) {
  const [{ node, eachMinute, throttled }, dir] = [busyWeek(pods), scope.memoryFolder()];
  const [sizes, memory] = [[], []];
  const maxMiB = (256 * pods) / PODS;
  const fast = await recordHours(node, dir, {
    hours: days * 24,
    fineHours,
    maxBytes: Math.floor(maxMiB * 2 ** 20),
    eachMinute(minute, { stepMs }) {
      eachMinute(minute);
      if (minute % 30 === 0) sizes.push(diskMiB(dir));
      if (minute % (DAY / MINUTE) === 0) memory.push({ stepMs, mebibytes: liveMiB() });
    },
  });
  const { secondsFrom, summariesFrom } = fast.recorder.status();
  await fast.stop();
  await ready();

  const fake = await startFakeNode(scope, { tickMs: 1000 });
  for (let index = 0; index < PODS; index++) fake.addPod({ name: `web-${index}`, containers: [{}, { name: 'proxy' }] });
  const empty = await startOn(scope, fake, scope.memoryFolder());
  await empty.agent.stop();
  const full = await startOn(scope, fake, dir);
  // The first hours may have passed the retention by now.
  const old = throttled.find(({ at }) => at > Date.now() - 7 * DAY + HOUR);
  const why = await full.agent.api(`why?namespace=shop&pod=${old.name}&from=${old.at}&to=${old.at + 5 * MINUTE}`);
  const alike = memory.filter(({ stepMs }) => stepMs === memory[0].stepMs).map(({ mebibytes }) => mebibytes);
  return [
    atMost('The folder at its largest', Math.max(...sizes), maxMiB, ' MiB'),
    atLeast('Held second by second', Math.min(fineHours, (node.wall - secondsFrom) / HOUR), 6, ' h'),
    atLeast('Held as summaries', (node.wall - summariesFrom) / HOUR, days * 24 - 1, ' h'),
    exactly('The oldest throttled pod, long deleted', why.containers.find(({ name }) => name === 'app').cause, 'limit'),
    fact('Live MiB at the end of each day', memory.map(({ mebibytes }) => mebibytes.toFixed(1)).join(', ')),
    atMost('Memory, last day against the first', alike.at(-1) / alike[0], 1.05, '×'),
    atMost('Start on that folder', full.seconds, 1, ' s'),
    fact('Start on an empty folder', `${empty.seconds.toFixed(2)} s`),
    fact('Private MiB after those two starts', `${full.mebibytes.toFixed(0)}, ${empty.mebibytes.toFixed(0)}`),
    await recorderRow(full.agent),
  ];
}
