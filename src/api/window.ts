import type { SampledWindow } from '../history/window.js';
import { lookBack } from './look-back.js';
import { ApiError, type Route } from './route.js';

/** About 20 MB of JSON. */
const MAX_DUMPED_INTERVALS = 60_000;

/** The raw seconds that measurements are made from, so that a wrong answer can be saved and replayed. */
export const windowRoute: Route<'window'> = (agent, query, signal) =>
  lookBack({ agent, query, signal, values: Infinity }, async (history, span) => {
    let node: SampledWindow | undefined;
    // Over a restart of the agent, its last run speaks.
    if (history.holdsSeconds(span))
      for await (const scene of history.scenes(span, { detailed: () => true, uncut: true })) node = scene.window;
    if (!node)
      throw new ApiError(
        'too-little-history',
        'That window is not held second by second. Ask for a shorter or later one.',
      );
    const maxSeconds = Math.floor(
      (MAX_DUMPED_INTERVALS * node.stepSeconds) / (node.targets.length + (node.cpuCount ?? 1)),
    );
    if (node.end - node.start <= maxSeconds * 1000) return node;
    throw new ApiError(
      'bad-request',
      `that window is too large to send whole: on this node ask for ${maxSeconds}s or less`,
    );
  });
