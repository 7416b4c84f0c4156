import { FastAgent, HOUR, MINUTE, MadeUpNode } from '../recorder/support.js';
import { startAgent } from '../support/agent.js';
import { startFakeNode } from '../support/fake-node.js';

export const LONG = 'observability-platform-production';

/**
 * The built agent, on a quarter of an hour that was recorded an hour ago, in which troubles overlap. A CronJob's run was
 * throttled for six minutes, `web-1` twice in its app and for 13 s in its proxy, and four pods had a cause each. For
 * the last minute `api-1` is crowded out by two pods with long names.
 */
export async function startBadQuarter(scope) {
  const dir = scope.folder();
  const node = new MadeUpNode({ cpus: 8 });
  const start = (node.wall = Math.floor((Date.now() - HOUR) / MINUTE) * MINUTE);
  const add = (name, container, more?) => node.addPod(name, { containers: [container], ...more });
  const run = add('report-2931', { cores: 0.5, limit: 0.5, throttled: 0.5 });
  const web = node.addPod('web-1', { containers: [{ name: 'proxy', limit: 0.1 }, { limit: 0.5 }] });
  const [proxy, app] = web.containers;
  const [api, cache, db, loop, pool] = ['api', 'cache', 'db', 'loop', 'pool'].map(
    (name) => add(`${name}-1`, { cores: 0.05, memoryBytes: 2 ** 26 }).containers[0],
  );
  const hogs = [0, 1].map((index) => add(`prometheus-kube-stack-prometheus-${index}`, {}, { namespace: LONG }));
  const agent = await FastAgent.start(node, { dir });
  await agent.run(15 * MINUTE, (ms) => {
    const during = (from, to) => ms >= from * MINUTE && ms < to * MINUTE;
    const hold = (part, held, share) =>
      Object.assign(part, held ? { cores: part.limit, throttled: share } : { cores: 0.02, throttled: 0 });
    if (ms === 6 * MINUTE) node.pods.delete(run);
    hold(proxy, during(3, 3 + 13 / 60), 0.9);
    hold(app, during(2, 5) || during(9, 10), 0.5);
    Object.assign(cache, during(2, 4) ? { cores: 0.45, thrashes: true } : { cores: 0.05, thrashes: false });
    db.io = during(3, 4) ? 0.5 : 0;
    loop.cores = during(7, 9) ? 1 : 0.05;
    Object.assign(pool, during(11, 12) ? { cores: 7.6, waiting: 0.95 } : { cores: 0.05, waiting: 0 });
    // Its threads wait for each other, so the container as a whole is not shut out.
    pool.counters.fullPressureSeconds -= pool.waiting * 0.98;
    const threads = (part, figures) =>
      agent.live.get(part).recordThreads({ start: agent.now - 5000, end: agent.now, seconds: 5, ...figures });
    if (ms % 5000 === 0 && during(7.05, 9)) threads(loop, { threads: 4, cores: 1, runQueue: 0, busiestCores: 0.99 });
    if (ms % 5000 === 0 && during(11.05, 12))
      threads(pool, { threads: 32, active: 32, cores: 7.6, runQueue: 24, busiestCores: 0.3 });
    api.waiting = during(14, 15) ? 0.8 : 0;
    for (const { containers } of hogs) containers[0].cores = api.waiting ? 3.9 : 0.02;
  });
  await agent.stop();
  const today = await startFakeNode(scope, { tickMs: 1000 });
  return {
    agent: await startAgent(scope, { args: [...today.args, '--data-dir', dir] }),
    minute: (count) => start + count * MINUTE,
  };
}
