import type { DiffResult } from '../../client/answers/diff.js';
import type { ContainerChange, ContainerDiff, Side } from '../../model/diff.js';
import { ABSENT, bytes, clock, clockSpan, fineCores, percent, wholeSeconds } from '../../terminal/format.js';
import type { Page } from '../../terminal/page.js';
import { bold, paintOf } from '../../terminal/style.js';
import { formatSlowdown, orAbsent } from '../../util/format.js';
import { memberName, resizeWords } from './incidents.js';

const PAINTS = {
  better: paintOf('healthy'),
  worse: paintOf('limit'),
  same: paintOf('unknown'),
  unknown: paintOf('unknown'),
};
const count = orAbsent((value) => String(Math.round(value * 10) / 10), ABSENT);

const FIGURES: [string, (side: Side) => string][] = [
  ['Window', clockSpan],
  ['Compared', ({ seconds }) => wholeSeconds(seconds)],
  ['Replicas', ({ replicas }) => count(replicas)],
  ['Cores, each', ({ meanCores }) => fineCores(meanCores)],
  ['Waiting, each', ({ waiting }) => percent(waiting)],
  ['Slowdown', ({ slowdown }) => orAbsent(formatSlowdown, ABSENT)(slowdown)],
  ['Throttled', ({ throttledPeriodShare }) => percent(throttledPeriodShare)],
  ['Memory peak', ({ memoryPeakBytes }) => bytes(memoryPeakBytes)],
  ['Restarts', ({ restarts }) => count(restarts)],
  ['OOM kills', ({ oomKills }) => count(oomKills)],
];

function changeText({ container, from, to }: ContainerChange): string {
  const code = (['image', 'revision'] as const).filter((key) => from[key] !== to[key]);
  const words = code.map((key) => `${key} ${from[key] ?? 'unknown'} to ${to[key] ?? 'unknown'}`);
  return `${container}: ${[...words, ...resizeWords(from.resources, to.resources)].join(', ')}`;
}

const containerLines = ({ container, before, after }: ContainerDiff, page: Page): string[] => [
  '',
  ...page.table<(typeof FIGURES)[number]>(
    [
      { title: container, text: ([label]) => label },
      { title: 'BEFORE', text: ([, say]) => say(before), numeric: true },
      { title: 'AFTER', text: ([, say]) => say(after), numeric: true },
    ],
    FIGURES,
  ),
];

export function diffView(result: DiffResult, page: Page): string[] {
  const { change, verdict, reason, container, otherContainers } = result;
  const decider = otherContainers.length > 0 && verdict !== 'same' ? ` That is its container ${container}.` : '';
  const headline = [
    ...page.caption('Before and after'),
    ...page.paragraph(`${bold(memberName(result))}: ${bold(PAINTS[verdict](verdict))}. ${reason}${decider}`),
  ];
  if (!change) return headline;
  const what =
    change.containers.length > 0
      ? `Changed at ${change.inPlace ? 'about ' : ''}${clock(change.at)}. ${change.containers.map(changeText).join('; ')}.`
      : `It did not change near ${clock(change.at)}, so this compares around that time.`;
  return [
    ...headline,
    ...page.paragraph(what),
    ...[result, ...otherContainers].flatMap((one) => containerLines(one, page)),
  ];
}
