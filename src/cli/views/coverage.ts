import { type ShortfallCause, type Source, shortfallOf, spanOfAll } from '../../client/coverage.js';
import { maxOf, secondsOf, sumOf } from '../../model/spans.js';
import { clock, clockSpan } from '../../terminal/format.js';
import { note } from '../../terminal/output.js';
import { formatDuration } from '../../util/duration.js';
import type { WindowOptions } from '../window.js';

function nodesOf(sources: Source[]): string | undefined {
  const [first, ...others] = new Set(sources.map(({ reply }) => reply.node));
  return others.length > 0 ? `${first} and ${others.length} more` : first;
}

function causeText(cause: ShortfallCause): string {
  switch (cause.kind) {
    case 'memory-only': {
      const fix = cause.cannotRecord ? `upgrade it from ${cause.cannotRecord}, and set --data-dir` : 'set --data-dir';
      return ` The agent keeps at most ${formatDuration(cause.keepsMs)}, and only since it started. For more, ${fix}.`;
    }
    case 'retention':
      return ` The agent keeps ${formatDuration(cause.keepsMs)}. For more, raise its --retention.`;
    case 'history-begins':
      return ` The history in the agent's --data-dir begins at ${clock(cause.at)}. With the chart, recorder.hostPath keeps it when the agent's pod is replaced.`;
    case 'not-running':
      return ' For the rest, the pod or the agent was not running.';
    default:
      return '';
  }
}

/** Says where an answer is coarser, or covers less, than the user would take for granted. */
export async function noteCoverage(sources: Source[], { since = 0, at }: WindowOptions): Promise<void> {
  const summarized = sources.filter(({ reply }) => reply.summarized);
  if (summarized.length > 0) {
    const which = summarized.length < sources.length ? ` on ${nodesOf(summarized)}` : '';
    note(
      `From per-minute summaries${which}. A window of up to 20m is answered by the second, where those are still held.`,
    );
  }
  const lagging = sources.filter(({ reply }) => reply.lagSeconds);
  const lag = maxOf(lagging, ({ reply }) => reply.lagSeconds ?? 0);
  if (lag)
    note(
      `The agent on ${nodesOf(lagging)} is short of CPU, so its figures end ${lag}s ago. For the last seconds too, add --at now, which takes longer.`,
    );
  const gapped = sources.filter(({ reply }) => reply.gaps);
  const gaps = gapped[0]?.reply.gaps ?? [];
  const [longest] = gaps.toSorted((a, b) => secondsOf(b) - secondsOf(a));
  if (longest) {
    const when = gaps.length > 1 ? `the longest gap is ${clockSpan(longest)}` : clockSpan(longest);
    note(
      `The agent on ${nodesOf(gapped)} did not see ${formatDuration(sumOf(gaps, secondsOf) * 1000)} of the window (${when}).`,
    );
  }
  const omitted = sumOf(sources, ({ reply }) => reply.omitted ?? 0);
  if (omitted > 0)
    note(`${omitted} more pods have ended, and are left out. Ask about a shorter window or one namespace.`);
  const short = await shortfallOf(sources, { since, to: at?.time });
  if (!short) return;
  const subject = short.cause.kind === 'snapshot' ? 'The snapshot' : `The answer from ${nodesOf(short.sources)}`;
  const covered = `${clockSpan(spanOfAll(short.sources))} of the ${formatDuration(since)} asked for`;
  note(`${subject} covers only ${covered}.${causeText(short.cause)}`);
}
