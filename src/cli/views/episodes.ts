import { shellLine } from '../../advice/quote.js';
import type { EpisodeRow } from '../../model/api.js';
import { ABSENT, clock } from '../../terminal/format.js';
import type { Page } from '../../terminal/page.js';
import { PROGRAM } from '../../terminal/program.js';
import { paintOf } from '../../terminal/style.js';
import { formatDuration } from '../../util/duration.js';
import { formatSlowdown } from '../../util/format.js';
import { formatRfc3339 } from '../../util/time.js';
import type { WindowOptions } from '../window.js';

type Row = EpisodeRow & { node: string };

export function episodesTable(rows: Row[], options: WindowOptions, page: Page): string[] {
  const inCluster = rows.some(({ namespace }) => namespace !== undefined);
  const wide = options.output === 'wide';
  return page.table<Row>(
    [
      { title: 'START', text: ({ start }) => clock(start) },
      { title: 'LASTED', text: ({ start, end }) => formatDuration(end - start), numeric: true },
      inCluster &&
        !options.namespace && { title: 'NAMESPACE', text: (row) => row.namespace ?? ABSENT, shrinks: true, spare: 3 },
      { title: inCluster ? 'POD' : 'NAME', text: ({ pod }) => pod, shrinks: true },
      inCluster && { title: 'CONTAINER', text: ({ container }) => container, shrinks: true, spare: 2 },
      wide && inCluster && { title: 'WORKLOAD', text: ({ workload }) => workload ?? ABSENT },
      inCluster && { title: 'NODE', text: ({ node }) => node, shrinks: true, spare: 1 },
      {
        title: 'WAITED',
        text: ({ waitedSeconds }) => (waitedSeconds ? formatDuration(waitedSeconds * 1000) : ABSENT),
        numeric: true,
      },
      {
        title: 'SLOWDOWN',
        text: ({ slowdown }) => (slowdown ? formatSlowdown(slowdown) : ABSENT),
        numeric: true,
        spare: 4,
      },
      {
        title: 'CAUSE',
        text: ({ cause, startup, looping }) =>
          looping ? `${cause} (crash loop)` : startup ? `${cause} (start-up)` : cause,
        paint: ({ cause }) => paintOf(cause),
      },
    ],
    rows,
    options,
  );
}

/** The command that explains an episode. `clusterFlags` are those that chose the cluster, which it must ask too. */
export function whyCommandOf(row: Row, { snapshot, agent }: WindowOptions, clusterFlags: string[] = []): string {
  const { namespace, pod, node, start, end } = row;
  const [from, to] = [Math.floor(start / 1000) * 1000, Math.ceil(end / 1000) * 1000];
  const source = snapshot
    ? ['--snapshot', snapshot]
    : agent
      ? ['--agent', agent.origin + agent.pathname.replace(/\/$/, '')]
      : [...(namespace ? ['--node', node] : []), ...clusterFlags];
  const words = [
    // A name that starts with a dash would be read as a flag.
    pod.startsWith('-') ? `pod/${pod}` : pod,
    ...(namespace ? ['-n', namespace] : []),
    ...['--at', formatRfc3339(to), '--since', formatDuration(Math.max(1000, to - from)), ...source],
  ];
  return `${PROGRAM} why ${shellLine(words)}`;
}
