import { quantity } from '../../util/quantity.js';
import type { ContainerDiagnosis, WhyReply } from '../../model/api.js';
import type { ContentsFound, Episode, Evidence, Suspect } from '../../model/diagnosis.js';
import { formatDuration } from '../../util/duration.js';
import { plural } from '../../util/text.js';
import { clock, clockSpan, cores, percent, podName } from '../../terminal/format.js';
import type { Item, Page } from '../../terminal/page.js';
import { bold, dim, paintOf } from '../../terminal/style.js';
import { byHarm, worstOf } from '../../model/causes.js';
import { adviceLines } from './advice.js';
import { sparklines } from './sparkline.js';

const LATEST_EPISODES = 3;
/** Steal or a stall below this is on every machine, and tells nothing. */
const NOTABLE_SHARE = 0.02;

const known = <T>(value: T | undefined, say: (value: T) => string) => (value === undefined ? undefined : say(value));
export const listed = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(', ');

function figures(evidence: Evidence, page: Page): string[] {
  const {
    meanCores,
    peakCores,
    requestCores,
    limitCores,
    busiestThreadName,
    stealShare = 0,
    memoryStallShare = 0,
    ioStallShare = 0,
  } = evidence;
  if (meanCores === undefined) return [];
  const usage = listed(
    `mean ${cores(meanCores)} cores`,
    known(peakCores, (peak) => `peak ${cores(peak)}`),
  );
  const allowed = listed(
    known(requestCores, (request) => `request ${quantity(request)}`),
    known(limitCores, (limit) => `limit ${quantity(limit)}`),
    known(evidence.ancestorLimitCores, (limit) => `${quantity(limit)} quota above it`),
    known(evidence.allowedCpus, (cpus) => `may use ${plural(cpus, 'CPU')}`),
  );
  const delays = listed(
    known(evidence.waitingShare, (share) => `waiting ${percent(share)} of the time`),
    known(evidence.throttledPeriodShare, (share) => `throttled in ${percent(share)} of periods`),
    memoryStallShare >= NOTABLE_SHARE && `stalled for memory ${percent(memoryStallShare)}`,
    ioStallShare >= NOTABLE_SHARE && `waiting for a disk ${percent(ioStallShare)}`,
    stealShare >= NOTABLE_SHARE && `${percent(stealShare)} stolen`,
  );
  const thread = known(evidence.busiestThreadCores, (used) => listed(busiestThreadName, `${cores(used)} cores`));
  return [
    ...page.fact('Usage', [usage, allowed].filter(Boolean).join('; ')),
    ...page.fact('Delay', delays),
    ...page.fact(
      'Thread',
      known(thread, (busiest) => `the busiest: ${busiest}`),
    ),
  ];
}

function inside({ runtime, processes, threads }: ContentsFound): string {
  return listed(runtime, `${processes} process${processes === 1 ? '' : 'es'}`, plural(threads, 'thread'));
}

function episodeLines({ episodes, cause, alsoSeen }: ContainerDiagnosis): string[] {
  const describe = (episode: Episode) =>
    listed(
      `${clockSpan(episode)} (${formatDuration(episode.end - episode.start)})`,
      episode.cause !== cause && episode.cause,
      episode.startup && 'at start-up',
    );
  // The named cause is always dated, however many lesser episodes came after it.
  const own = episodes.filter((episode) => episode.cause === cause).slice(-LATEST_EPISODES);
  const shown = [...own, ...alsoSeen.flatMap((other) => episodes.findLast((episode) => episode.cause === other) ?? [])];
  const hidden = episodes.length - shown.length;
  return [...shown.map(describe), hidden > 0 ? dim(`and ${plural(hidden, 'other episode')}`) : ''];
}

const suspectItem = (suspect: Suspect): Item => [
  suspect.service ? `${suspect.service} (host service)` : podName(suspect),
  `${cores(suspect.cores)} cores`,
];

function containerLines(container: ContainerDiagnosis, page: Page): string[] {
  const { name, cause, summary, evidence, series, advice, alsoSeen, endedAt, down } = container;
  const ended = down ? ' (down)' : endedAt === undefined ? '' : ` (ended ${clock(endedAt)})`;
  const chart = sparklines(series, evidence.limitCores ?? evidence.ancestorLimitCores);
  return [
    '',
    ...page.heading(
      `${bold(name)}${ended}: ${bold(paintOf(cause)(cause))}${alsoSeen.length > 0 ? `, also ${alsoSeen.join(', ')}` : ''}`,
      2,
    ),
    ...page.paragraph(summary, 2),
    ...(chart.length > 0 ? ['', ...page.chart(chart), ''] : []),
    ...figures(evidence, page),
    ...page.fact('Inside', known(container.contents, inside)),
    ...page.fact('When', ...episodeLines(container)),
    ...page.fact('Suspects', ...container.suspects.map(suspectItem)),
    ...adviceLines(advice, page),
  ];
}

/** One pod's diagnosis, its troubled containers first. */
export function diagnosisView(reply: WhyReply, page: Page): string[] {
  const { node, window, containers } = reply;
  const worst = worstOf(containers);
  return [
    ...page.heading(`${bold(podName(reply))} on ${node}, ${clockSpan(window)}`, 1),
    // The newest instance of a crash loop speaks for the older ones.
    ...containers
      .filter(({ repeated }) => !repeated)
      .toSorted((a, b) => Number(b === worst) - Number(a === worst) || byHarm(a, b))
      .flatMap((container) => containerLines(container, page)),
  ];
}
