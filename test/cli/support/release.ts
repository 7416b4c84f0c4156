import { MINUTE } from '../../recorder/support.js';
import { MadeUpFleet } from './fleet.js';

const HELD = { cores: 0.5, limit: 0.5, throttled: 0.5 };

/**
 * Nine minutes on two nodes. After the fifth, a rollout leaves `web` at its limit, and one of `docs` changes nothing.
 * For the last two a Job slows `api`. The pod in `young` has only just started. `prepare` may add pods of its own.
 */
export async function badRelease(prepare = () => {}) {
  const fleet = new MadeUpFleet(['n1', 'n2']);
  const api = fleet.add('n1', 'api-1', { cores: 0.1 });
  const old = [fleet.add('n2', 'web-1', { cores: 0.1, limit: 0.5 }), fleet.add('n2', 'docs-1', { namespace: 'calm' })];
  fleet.add('n2', 'report-1', { namespace: 'reports', kind: 'Job', ...HELD });
  prepare(fleet);
  await fleet.run(5 * MINUTE);
  for (const one of old) one.remove();
  fleet.add('n2', 'web-2', { fresh: true, revision: 'b', image: 'web:2', ...HELD });
  fleet.add('n2', 'docs-2', { fresh: true, revision: 'b', image: 'docs:2', namespace: 'calm' });
  await fleet.run(2 * MINUTE);
  fleet.add('n1', 'encode-1', { namespace: 'batch', kind: 'Job', fresh: true, cores: 3.7 });
  api.set({ waiting: 0.6 });
  await fleet.run(2 * MINUTE);
  fleet.add('n2', 'new-1', { namespace: 'young', fresh: true });
  await fleet.run(2000);
  return fleet;
}
