import { writeSnapshot } from '../../history/snapshot-writer.js';
import { addUp } from '../../history/totals.js';
import type { Target } from '../../model/target.js';
import { FORMAT_VERSION } from '../../recorder/format/blocks.js';
import { MAX_SNAPSHOT_BYTES } from '../../recorder/format/snapshot.js';
import { lookBack } from '../../api/look-back.js';
import { countIn, recorded } from '../../api/query.js';
import { podIn, requestedAmong } from '../../api/requested-pod.js';
import type { ApiContext } from '../../api/route.js';
import { inspect } from '../../api/why.js';

/** The node's span, or with `pod` that pod's, as the pieces of a file. `format` is the latest that the caller reads. */
export async function snapshotRoute(agent: ApiContext, query: URLSearchParams, signal: AbortSignal): Promise<Buffer[]> {
  const pod = query.has('pod') ? podIn(query) : undefined;
  const version = Math.min(FORMAT_VERSION, countIn(query, 'format', 1e6) ?? 1);
  const smaller = `A snapshot holds at most ${MAX_SNAPSHOT_BYTES / 2 ** 20} MiB: ask for a shorter span${pod ? '' : ', or for one pod'}.`;
  if (pod) await inspect(agent, query, signal);
  return lookBack({ agent, query, signal, values: Infinity, smaller }, async (history, window) => {
    const known = new Map<string, { target: Target }>();
    const onTotals = ({ description }: { description: { target: Target } }): void => {
      const { kind, name, pod: info } = description.target;
      known.set(`${kind} ${info?.namespace} ${name}`, description);
    };
    recorded(await addUp(history, window, { wanted: pod ?? (() => false), hours: true, detail: 'usage', onTotals }));
    const { namespace, pod: name } = pod ? requestedAmong(agent, query, [...known.values()]).names : {};
    return writeSnapshot(history, { window, namespace, pod: name, status: agent.status() }, { pod, version });
  });
}
