/** Fills a data folder with days of a made-up node's history, through the agent's own recorder. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { FastAgent, HOUR, MINUTE } from '../test/recorder/support.js';

const COARSE_STEP_MS = 60_000;

/**
 * Runs the node for `hours`, to `end` at about the present. Only the last `fineHours` are sampled every second. Before
 * them an agent with a step of a minute writes as many summaries for a fraction of the work. Gives the last agent, running.
 */
export async function recordHours(node, dir, options) {
  const { hours, fineHours = hours, end = Date.now(), maxBytes, eachMinute, onStart } = options;
  node.wall = Math.floor((end - hours * HOUR) / MINUTE) * MINUTE;
  const fine = Math.min(hours, fineHours);
  let [agent, minute] = [undefined, 0];
  for (const [stepMs, span] of [
    [COARSE_STEP_MS, hours - fine],
    [1000, fine],
  ]) {
    if (span === 0) continue;
    await agent?.stop();
    agent = await FastAgent.start(node, { dir, stepMs, maxBytes });
    onStart?.(agent);
    for (const last = minute + Math.round(span * 60); minute < last; minute++) {
      await agent.run(MINUTE);
      await eachMinute?.(minute + 1, agent);
    }
  }
  return agent;
}

/** What this process holds once its garbage is collected. */
export function liveMiB() {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  // The second pass frees the buffers of the objects that the first one found dead.
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}
