import { failureNotes, fanOut, requireAnswer } from '../../client/fan-out.js';
import type { PodListing } from '../../client/fleet.js';
import { listWithin, locateWithin, namesOf, withoutRepeats } from '../../client/recorded.js';
import type { Reference } from '../../client/selection.js';
import { CAUSES, isTrouble } from '../../model/causes.js';
import { clockSpan } from '../../terminal/format.js';
import { isData, note, print, rendered, warn } from '../../terminal/output.js';
import { badValue } from '../../util/errors.js';
import { plural } from '../../util/text.js';
import { referenceOf } from '../reference.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS, type ValuesOf, oneOf } from '../usage/flags.js';
import { episodesTable, whyCommandOf } from '../views/episodes.js';
import { type Lookback, type WindowOptions, lookbackOf, noteCoverage, spanOfAll, windowFlags } from '../window.js';

const DEFAULT_SINCE_MS = 86_400_000;
const DEFAULT_LIMIT = 20;
const MAX_LIMIT = 1000;

function limit(text: string, name: string): number {
  const valid = /^[1-9]\d*$/.test(text) && Number(text) <= MAX_LIMIT;
  return valid ? Number(text) : badValue(name, text, `a whole number from 1 to ${MAX_LIMIT}`);
}

const OWN_FLAGS = {
  ...windowFlags(DEFAULT_SINCE_MS),
  cause: { value: 'CAUSE', help: 'Only this cause', parse: oneOf(CAUSES.filter(isTrouble)) },
  limit: { value: 'COUNT', help: `How many to list (default: ${DEFAULT_LIMIT})`, parse: limit },
};

/** Any node may have had a workload's pods, and each agent can pick them out itself. */
function listingOf({ fleet, window }: Lookback, reference: Reference, byWorkload: boolean): Promise<PodListing> {
  const { namespace, everywhere, node } = reference;
  // The pods that exist now say little of a day, so the window always counts as a past one.
  return listWithin(fleet, byWorkload ? { namespace, everywhere, node } : reference, { to: Date.now(), ...window });
}

async function run(options: WindowOptions & ValuesOf<typeof OWN_FLAGS>): Promise<number> {
  const { container, cause, limit = DEFAULT_LIMIT } = options;
  const typed = referenceOf(options);
  const reference = typed.name || typed.labels || typed.namespace ? typed : { ...typed, everywhere: true };
  const lookback = await lookbackOf(options, DEFAULT_SINCE_MS);
  const { fleet, window } = lookback;
  const names = namesOf(fleet, reference);
  const { agents, includes } = await listingOf(lookback, reference, names.workload !== undefined);
  const query = { ...names, ...window, container, cause, limit: reference.labels ? MAX_LIMIT : limit };
  const { answers, failures } = requireAnswer(
    await fanOut(agents, async (agent) => {
      const { episodes, total, ...covered } = await agent.get('episodes', query);
      const rows = episodes.filter((row) => includes(agent, row)).map((row) => ({ ...row, node: covered.node }));
      return { agent, rows, covered, unlisted: reference.labels ? 0 : total - episodes.length };
    }),
  );
  const all = withoutRepeats(answers).sort((a, b) => b.waitedSeconds - a.waitedSeconds || a.start - b.start);
  // No episodes is good news only of a pod that there was.
  if (all.length === 0 && reference.name) {
    const [{ agent, namespace, name: pod }, ...others] = await locateWithin(fleet, reference, window);
    if (names.pod && others.length === 0) await agent.get('why', { namespace, pod, container, ...window, points: 1 });
  }
  const windows = answers.map(({ covered }) => covered);
  const total = answers.reduce((sum, { unlisted }) => sum + unlisted, all.length);
  const result = { episodes: all.slice(0, limit), total, windows, unanswered: failures };
  print(rendered(result, options, ({ episodes }) => (episodes.length > 0 ? episodesTable(episodes, options) : [])));

  const [worst] = all;
  const during = windows.length > 0 ? ` from ${clockSpan(spanOfAll(windows))}` : '';
  if (!worst) note(`No episodes${cause ? ` of ${cause}` : ''}${during}.`);
  else if (!isData(options) && !options['no-headers']) {
    const more = total > limit ? `; --limit lists more than these ${limit}` : '';
    note(`${plural(total, 'episode')}${during}${more}. To explain the first:`);
    const { kubectlFlagsOf } = await import('../../client/workloads/context.js');
    note(`  ${whyCommandOf(worst, options, kubectlFlagsOf(options))}`);
  }
  noteCoverage(windows, options);
  failureNotes(failures).forEach(warn);
  return 0;
}

export default defineCommand({
  operand: '[POD]',
  summary: 'List when pods were held back, by what and at what cost',
  flags: [...POD_FLAGS, 'container', 'node', 'output', 'no-headers', ...CONNECTION_FLAGS],
  ownFlags: OWN_FLAGS,
  examples: ['', 'deploy/web -n shop --since 7d', '--at 03:30 --since 1h --cause contention'],
  run,
});
