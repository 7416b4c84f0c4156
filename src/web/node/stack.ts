import type { NodeReply } from '../../model/api.js';
import { printable } from '../../util/text.js';
import type { LinkToPod } from '../address.js';
import { PALETTE, type Chart, type Line } from '../chart/model.js';

/** The layers that are no single pod or service. Each has a colour of its own name. */
const REMAINDERS = ['other-pods', 'other-services', 'rest', 'steal'];

/** Each id keeps the colour that it had, so that a change of rank does not repaint the chart. */
export function assignColours(node: NodeReply | undefined, before: Map<string, string>): Map<string, string> {
  const ids = node?.stack?.layers.map(({ id }) => id).filter((id) => !REMAINDERS.includes(id)) ?? [];
  const free = PALETTE.filter((colour) => !ids.some((id) => before.get(id) === colour));
  return new Map(ids.map((id) => [id, before.get(id) ?? free.shift() ?? 'other-pods']));
}

/** `diagnosed` is of the dragged span if there is one. */
export function stackChart(
  node: NodeReply,
  diagnosed: NodeReply | undefined,
  colours: Map<string, string>,
  link: LinkToPod,
): Chart | undefined {
  if (!node.stack) return undefined;
  const lines = node.stack.layers
    .filter(({ id, cores }) => !REMAINDERS.includes(id) || cores.some((value) => value !== null && value > 0))
    .map(({ id, label, cores, meanCores: mean }): Line => {
      const pod = node.consumers.find((consumer) => consumer.id === id && consumer.kind === 'pod');
      const href = pod && link({ namespace: pod.namespace, pod: pod.name });
      const told = diagnosed?.consumers.find((consumer) => consumer.id === id)?.cores;
      return { label: printable(label), colour: colours.get(id) ?? id, values: cores, mean, diagnosed: told, href };
    });
  if (lines.length === 0) return undefined;
  // Far under the machine's size, that line would flatten the chart.
  const used = node.consumers.reduce((sum, { cores }) => sum + cores, node.breakdown.rest ?? 0);
  const { cpuCount } = node;
  const levels = cpuCount && used > cpuCount / 2 ? [{ label: 'CPUs', colour: 'muted', value: cpuCount }] : [];
  const { start, stepMs } = node.stack;
  return { title: 'Cores in use', unit: 'cores', height: 170, start, stepMs, lines, levels, stacked: true };
}
