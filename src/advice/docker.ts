/** Advice for a container outside any pod. */
import type { Advice, Proposal } from '../model/advice.js';
import type { Description } from '../model/target.js';
import { quantity } from '../util/quantity.js';
import { STEP_TEXT, sentences } from './prescribe.js';
import { shellLine } from './quote.js';
import { DEFAULT_PERIOD_SECONDS } from './thresholds.js';

/** Docker's weight for a container that sets none, and the kubelet's for one core. */
const SHARES_PER_CORE = 1024;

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
export function dockerLimit(container: Description, cores: number, { before, step }: Partial<Proposal>): Advice {
  const { periodSeconds = DEFAULT_PERIOD_SECONDS } = container.settings.at(-1) ?? {};
  const flags = { cpus: `--cpus=${cores}`, 'cpu-quota': `--cpu-quota=${Math.round(cores * periodSeconds * 1e6)}` };
  // `--cpus` always gives the default period.
  const known = periodSeconds === DEFAULT_PERIOD_SECONDS ? container.target.container?.quotaFlag : 'cpu-quota';
  const { command, note } = update(container, ...(known ? [flags[known]] : Object.values(flags)));
  const raise = `${before ? 'Otherwise raise' : 'Raise'} the CPU limit to ${quantity(cores)}, or remove it.`;
  return { text: sentences(before, raise, step && STEP_TEXT, note), command, limitCores: cores };
}

/** `weight` is in multiples of the default. */
export function dockerShares(container: Description, weight: number, after: string): Advice {
  const { command, note } = update(container, `--cpu-shares=${Math.round(weight * SHARES_PER_CORE)}`);
  return { text: sentences('Give it more CPU shares than its neighbours.', note, after), command };
}
