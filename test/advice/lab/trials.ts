/** Takes the first option of `why` on real servers, and measures what it does to every pod. */
import { toMillis } from '../../../src/advice/need.js';
import { askWhy } from '../../lab/ask.js';
import { poisson } from '../../lab/servers/load.js';
import { Scope } from '../../support/scope.js';
import { sleep } from '../../support/wait.js';
import { LOADS } from './scenes.js';
import { isBack } from './score.js';
import { CPUS, NEIGHBOUR, startSetting } from './setting.js';

/** A second server, whose latency shows what the advice does to others. */
export const BYSTANDER = { server: 'go', load: LOADS.light };

/** Absent for an option that changes no size, such as moving a pod. */
function applied(sizes, { other, cpuRequest, cpuLimit } = {}) {
  if ((cpuRequest ?? cpuLimit) === undefined) return undefined;
  const whose = other ? { [NEIGHBOUR]: 'neighbour', bystander: 'bystander' }[other.pod] : 'subject';
  if (!sizes[whose]) throw new Error(`the advice is about ${other.pod}, which is not in the scene`);
  const { request, limit } = sizes[whose];
  return { ...sizes, [whose]: { request: cpuRequest ?? request, limit: cpuLimit ?? limit } };
}

/** Every round replays the same requests. */
async function trial({ agent, play }, servers, scene, seconds) {
  const loads = { subject: LOADS[scene.load], bystander: BYSTANDER.load };
  async function round(sizes) {
    const players = Object.entries(loads).map(([role, load]) => ({
      server: servers[role],
      requests: poisson({ ...load, seconds, seed: `${scene.seed}/${role}` }),
      size: sizes[role],
    }));
    const played = await play(players, seconds, sizes.neighbour, async (start, end) => {
      await sleep(end - Date.now());
      return (await askWhy(agent, servers.subject.pod.name, start, end)).diagnosis;
    });
    const { cause, advice } = played.observed;
    const [subject, bystander] = played.servers;
    const [option] = advice.options ?? [];
    const fits = Object.values(sizes).reduce((sum, size) => sum + (size?.request ?? 0), 0) <= CPUS;
    const isStep = option?.action === 'resize' && advice.proposal?.step === true;
    return { sizes, fits, subject, bystander, neighbourCores: played.neighbourCores, cause, option, isStep };
  }
  const follow = ({ sizes, option }) => applied(sizes, option) && round(applied(sizes, option));

  const { request } = scene;
  const free = await round({ subject: { request }, bystander: { request: scene.bystanderRequest } });
  const limit = scene.limit && Math.max(request, toMillis(scene.limit * free.subject.cores));
  const neighbour = scene.neighbour && { request: toMillis(scene.neighbour) };
  const before = await round({ ...free.sizes, subject: { request, limit }, neighbour });
  if (isBack(before, free)) return { scene, free, before };
  const after = await follow(before);
  // Only a stated step asks for a second look.
  const again = after && before.isStep && !isBack(after, free) ? await follow(after) : undefined;
  return { scene, free, before, after, again };
}

/** The scenes of one server are played together, since it takes seconds to start. */
export async function* runTrials(scope, scenes, seconds: number) {
  const setting = await startSetting(scope);
  const bystander = await setting.addServer(scope, BYSTANDER.server, 'bystander');
  for (const name of new Set(scenes.map(({ server }) => server))) {
    const within = new Scope();
    scope.defer(() => within.close());
    const subject = await setting.addServer(within, name);
    for (const scene of scenes.filter(({ server }) => server === name))
      yield await trial(setting, { subject, bystander }, scene, seconds);
    await within.close();
  }
}
