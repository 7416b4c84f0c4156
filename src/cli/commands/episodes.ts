import { MAX_EPISODES, episodes } from '../../client/answers/episodes.js';
import { spanOfAll } from '../../client/coverage.js';
import { CAUSES, isTrouble } from '../../model/causes.js';
import { clockSpan } from '../../terminal/format.js';
import { isData, note, print, rendered } from '../../terminal/output.js';
import { badValue } from '../../util/errors.js';
import { plural } from '../../util/text.js';
import { warnOfUnanswered } from '../observer.js';
import { referenceOf } from '../reference.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS, type ValuesOf, oneOf } from '../usage/flags.js';
import { noteCoverage } from '../views/coverage.js';
import { episodesTable, whyCommandOf } from '../views/episodes.js';
import { type WindowOptions, lookbackOf, windowFlags } from '../window.js';

const DEFAULT_SINCE_MS = 86_400_000;
const DEFAULT_LIMIT = 20;

function limit(text: string, name: string): number {
  const valid = /^[1-9]\d*$/.test(text) && Number(text) <= MAX_EPISODES;
  return valid ? Number(text) : badValue(name, text, `a whole number from 1 to ${MAX_EPISODES}`);
}

const OWN_FLAGS = {
  ...windowFlags(DEFAULT_SINCE_MS),
  cause: { value: 'CAUSE', help: 'Only this cause', parse: oneOf(CAUSES.filter(isTrouble)) },
  limit: { value: 'COUNT', help: `How many to list (default: ${DEFAULT_LIMIT})`, parse: limit },
};

async function run(options: WindowOptions & ValuesOf<typeof OWN_FLAGS>): Promise<number> {
  const { container, cause, limit = DEFAULT_LIMIT } = options;
  const typed = referenceOf(options);
  const reference = typed.name || typed.labels || typed.namespace ? typed : { ...typed, everywhere: true };
  const { client, window } = await lookbackOf(options, DEFAULT_SINCE_MS);
  const { result, sources } = await episodes(client, { reference, window, container, cause, limit });
  const [worst] = result.episodes;
  print(rendered(result, options, (safe) => (worst ? episodesTable(safe.episodes, options) : [])));

  const during = sources.length > 0 ? ` from ${clockSpan(spanOfAll(sources))}` : '';
  if (!worst) note(`No episodes${cause ? ` of ${cause}` : ''}${during}.`);
  else if (!isData(options) && !options['no-headers']) {
    const more = result.total > limit ? `; --limit lists more than these ${limit}` : '';
    note(`${plural(result.total, 'episode')}${during}${more}. To explain the first:`);
    note(`  ${whyCommandOf(worst, options, client.kubectlFlags)}`);
  }
  await noteCoverage(sources, options);
  warnOfUnanswered(result.unanswered);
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
