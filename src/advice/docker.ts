/** Advice for a container outside any pod. */
import type { Advice, Proposal } from '../model/advice.js';
import type { Description } from '../model/target.js';
import { quantity } from '../util/quantity.js';
import { STEP_TEXT, sentences } from './prescribe.js';
import { shellLine } from './quote.js';
import { DEFAULT_PERIOD_SECONDS, MAX_STEP } from './thresholds.js';

/** What a container has that sets none, and the most that it can have, on cgroup v1 and v2. */
const SHARES = { usual: 1024, most: 262_144 };
const WEIGHT = { usual: 100, most: 10_000 };

/** With several flags, each is tried until Docker takes one. */
function update({ target: { name, cgroup } }: Description, ...flags: string[]): { command?: string; note?: string } {
  if (cgroup !== undefined && /kubepods|cri-containerd|crio-/.test(cgroup))
    return { note: 'It belongs to a pod: start the agent with --node-name to get a kubectl line.' };
  const lines = flags.map((flag) =>
    shellLine([cgroup?.includes('libpod') ? 'podman' : 'docker', 'update', flag, name]),
  );
  const note =
    flags.length > 1 ? 'Only the flag that it was started with is accepted, so the line tries both.' : undefined;
  return { command: lines.join(' || '), note };
}

/** Docker refuses `--cpus` for a container that was made with `--cpu-quota`, and the other way round. */
export function dockerLimit(container: Description, cores: number, { before, step, after }: Partial<Proposal>): Advice {
  const { periodSeconds = DEFAULT_PERIOD_SECONDS } = container.settings.at(-1) ?? {};
  const flags = { cpus: `--cpus=${cores}`, 'cpu-quota': `--cpu-quota=${Math.round(cores * periodSeconds * 1e6)}` };
  // `--cpus` always gives the default period.
  const known = periodSeconds === DEFAULT_PERIOD_SECONDS ? container.target.container?.quotaFlag : 'cpu-quota';
  const { command, note } = update(container, ...(known ? [flags[known]] : Object.values(flags)));
  const raise = `${before ? 'Otherwise raise' : 'Raise'} the CPU limit to ${quantity(cores)}, or remove it.`;
  return { text: sentences(before, raise, step && STEP_TEXT, after, note), command, limitCores: cores };
}

/**
 * At least doubles what the kernel gives it now. Before 1.3.2, runc maps shares to cgroup v2's weight in a straight line,
 * on which 1024 is only 39. Later releases give more for the same shares, so the line is what counts.
 */
export function dockerShares(container: Description, after: string): Advice {
  const { shares, weight = WEIGHT.usual } = container.settings.at(-1) ?? {};
  const now = shares ?? (weight * SHARES.most) / WEIGHT.most;
  if (now >= SHARES.most) return { text: sentences('It has the most CPU shares that there are.', after) };
  const raised = Math.min(SHARES.most, Math.ceil((now * MAX_STEP) / SHARES.usual) * SHARES.usual);
  const { command, note } = update(container, `--cpu-shares=${raised}`);
  return { text: sentences('Give it more CPU shares than its neighbours.', note, after), command };
}
