import type { Consumer, NodeReply } from '../../model/api.js';
import { busyOf } from '../../model/sample.js';
import { plural } from '../../util/text.js';
import { ABSENT, bar, clockSpan, cores, percent, podName, shareOf } from '../../terminal/format.js';
import { paragraph } from '../../terminal/layout.js';
import { bold, dim, paintOf, plain } from '../../terminal/style.js';
import { table } from '../../terminal/table.js';
import type { Options } from '../usage/flags.js';

interface Part {
  name: string;
  cores?: number;
  /** One of the busiest within the part above it. */
  nested?: boolean;
}

const MAX_CONSUMERS = { pod: 8, service: 4 };
/** Less than this would be shown as 0.00. */
const VISIBLE_CORES = 0.005;
const LATEST_EPISODES = 3;
const BAR_WIDTH = 20;

const nameOf = ({ namespace, name }: Consumer) => podName({ namespace, pod: name });

function partsOf({ breakdown, consumers, modes }: NodeReply, wide: boolean): Part[] {
  const busiest = (kind: Consumer['kind']) =>
    consumers
      .filter((consumer) => consumer.kind === kind && (wide || consumer.cores >= VISIBLE_CORES))
      .slice(0, wide ? undefined : MAX_CONSUMERS[kind])
      .map((consumer) => ({ name: `  ${nameOf(consumer)}`, cores: consumer.cores, nested: true }));
  const standalone = consumers.some(({ kind, namespace }) => kind === 'pod' && namespace === undefined);
  return [
    { name: standalone ? 'containers' : 'pods', cores: breakdown.pods },
    ...busiest('pod'),
    { name: 'host services', cores: breakdown.services },
    ...busiest('service'),
    { name: 'kernel and the rest', cores: breakdown.rest },
    { name: 'steal', cores: breakdown.steal },
    { name: 'idle', cores: breakdown.idle },
    { name: 'total', cores: modes && Object.values(modes).reduce((total, amount) => total + amount, 0) },
  ];
}

export function nodeView(reply: NodeReply, options: Options): string[] {
  const { node, verdict, summary, window, cpuCount, load, saturated = [] } = reply;
  const parts = partsOf(reply, options.output === 'wide');
  const share = (part: Part) => shareOf(part.cores, parts.at(-1)?.cores ?? cpuCount);
  const paint = (part: Part) => (part.nested ? dim : part === parts.at(-1) ? bold : plain);
  const barOf = (part: Part) =>
    part === parts.at(-1) || share(part) === undefined ? '' : bar(share(part) ?? 0, BAR_WIDTH);
  const rows = table<Part>(
    [
      { title: 'WHERE', text: (part) => part.name, paint, shrinks: true },
      { title: 'CORES', text: (part) => cores(part.cores), paint, numeric: true },
      { title: 'SHARE', text: (part) => percent(share(part)), paint, numeric: true },
      { title: '', text: barOf, paint, spare: 1 },
    ],
    parts,
    options,
  );
  if (options['no-headers']) return rows;
  const facts = [
    cpuCount !== undefined && plural(cpuCount, 'CPU'),
    load && `load ${load.map((average) => average.toFixed(2)).join(' ')}`,
  ];
  return [
    ...paragraph(`${bold(node)}, ${clockSpan(window)}: ${bold(paintOf(verdict)(verdict))}`),
    ...paragraph(summary, 2),
    ...(saturated.length > 0
      ? paragraph(`Saturated ${saturated.slice(-LATEST_EPISODES).map(clockSpan).join(', ')}`, 2)
      : []),
    ...(facts.some(Boolean) ? paragraph(facts.filter(Boolean).join(', '), 2) : []),
    '',
    ...rows,
  ];
}

export function nodesView(nodes: NodeReply[], options: Options): string[] {
  const used = ({ modes, cpuCount }: NodeReply) => shareOf(modes && busyOf(modes), cpuCount);
  const stolen = ({ breakdown, cpuCount }: NodeReply) => shareOf(breakdown.steal, cpuCount);
  const busiest = ({ consumers: [first] }: NodeReply) => (first ? nameOf(first) : ABSENT);
  return table<NodeReply>(
    [
      { title: 'NODE', text: ({ node }) => node, shrinks: true },
      { title: 'VERDICT', text: ({ verdict }) => verdict, paint: ({ verdict }) => paintOf(verdict) },
      { title: 'CPUS', text: ({ cpuCount }) => String(cpuCount ?? ABSENT), numeric: true, spare: 4 },
      { title: 'USED', text: (node) => percent(used(node)), numeric: true },
      { title: 'WAITING', text: ({ waitingShare }) => percent(waitingShare), numeric: true },
      { title: 'STEAL', text: (node) => percent(stolen(node)), numeric: true, spare: 3 },
      { title: 'LOAD', text: ({ load }) => load?.[0].toFixed(2) ?? ABSENT, numeric: true, spare: 2 },
      { title: 'BUSIEST', text: busiest, shrinks: true, spare: 1 },
    ],
    nodes,
    options,
  );
}
