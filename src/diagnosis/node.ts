/** Whether the machine's CPU use is good use or saturation. */
import type { NodeDiagnosis } from '../model/diagnosis.js';
import { type NodeMeasurement, modesOf } from '../model/node-measurement.js';
import { busyOf } from '../model/sample.js';
import { clampShare, ratio, sumOf } from '../model/spans.js';
import { formatPercent } from '../util/format.js';
import { plural } from '../util/text.js';
import * as T from './thresholds.js';
import { duration } from './words.js';

export function diagnoseNode(node: NodeMeasurement, unseenSeconds = 0): NodeDiagnosis {
  const modes = modesOf(node);
  const { seconds, waitingShare, saturatedSeconds = 0, saturatedWaitingSeconds = 0 } = node;
  if (!modes) return { verdict: 'unknown', summary: 'There are no readings of /proc/stat in this window.' };
  if (seconds < T.MIN_HISTORY_SECONDS)
    return { verdict: 'unknown', summary: `Too little history: a verdict needs ${duration(T.MIN_HISTORY_SECONDS)}.` };

  const cpus = node.cpuCount ?? Math.max(1, Math.round(sumOf(Object.values(modes), (cores) => cores ?? 0)));
  const busyShare = clampShare(busyOf(modes) / cpus);
  const use = `${formatPercent(busyShare)} of ${plural(cpus, 'CPU')} in use`;
  const saturated = saturatedSeconds > 0 ? node.saturated : undefined;
  const episode = saturated ? ` It was saturated for ${duration(saturatedSeconds)}.` : '';
  const said = (verdict: NodeDiagnosis['verdict'], summary: string): NodeDiagnosis => ({
    verdict,
    summary: verdict === 'saturated' ? summary : summary + episode,
    waitingShare,
    saturated,
  });

  const { steal = 0 } = modes;
  const stealShare = ratio(steal, steal + busyOf(modes)) ?? 0;
  if (stealShare >= T.STEAL_SHARE && steal >= T.ACTIVE_CORES)
    return said(
      'steal',
      `The hypervisor took ${formatPercent(stealShare)} of the CPU time that this node asked for, with ${use}.`,
    );
  if (saturatedSeconds >= seconds * T.NODE_SATURATED_WINDOW_SHARE) {
    const queued = formatPercent(saturatedWaitingSeconds / saturatedSeconds);
    const when = `${duration(saturatedSeconds)} of ${duration(seconds)}`;
    return said('saturated', `Saturated for ${when}: work queued for a CPU ${queued} of that time. On average ${use}.`);
  }
  const otherwise = ((waitingShare ?? 0) * seconds - saturatedWaitingSeconds) / (seconds - saturatedSeconds);
  if (otherwise >= T.NODE_WAITING_SHARE)
    return said(
      'queueing',
      `Not full, with ${use}, yet work queued ${formatPercent(otherwise)} of the time: look for pinned or bursty pods.`,
    );
  if (unseenSeconds > seconds)
    return said(
      'unknown',
      `The agent saw only ${duration(seconds)} of ${duration(seconds + unseenSeconds)}, with ${use}.`,
    );
  if (busyShare < T.NODE_BUSY_SHARE) return said('idle', `Room to spare: ${use}.`);
  if (waitingShare === undefined)
    return said('unknown', `${use}, but with no PSI and no run queue length, queueing cannot be seen.`);
  return said('busy', `Good use: ${use}, and work queued only ${formatPercent(waitingShare)} of the time.`);
}
