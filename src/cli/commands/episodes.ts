import { MAX_EPISODES, episodes } from '../../client/answers/episodes.js';
import { top } from '../../client/answers/top.js';
import { spanOfAll } from '../../client/coverage.js';
import { lacksOfTop, silenceOf } from '../../client/lacks.js';
import { CAUSES, isTrouble } from '../../model/causes.js';
import { clockSpan } from '../../terminal/format.js';
import { isData, note, print, rendered } from '../../terminal/output.js';
import { UserError, badValue } from '../../util/errors.js';
import { plural } from '../../util/text.js';
import { GATE_FLAGS, failing, gate } from '../gate.js';
import { warnOfUnanswered } from '../observer.js';
import { referenceOf } from '../reference.js';
import { TICKET_FLAGS } from '../ticket.js';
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
  ...GATE_FLAGS,
  ...TICKET_FLAGS,
};

async function run(options: WindowOptions & ValuesOf<typeof OWN_FLAGS>): Promise<number> {
  const { container, cause, limit = DEFAULT_LIMIT, 'fail-on': failOn } = options;
  if (cause && failOn?.some((one) => one !== 'any' && one !== cause))
    throw new UserError(`--cause ${cause} hides what --fail-on looks for: leave out --cause, or use --fail-on any`);
  const typed = referenceOf(options);
  const reference = typed.name || typed.labels || typed.namespace ? typed : { ...typed, everywhere: true };
  const { client, window, warnings } = await lookbackOf(options, DEFAULT_SINCE_MS);
  const question = { reference, window, container, cause, limit };
  const { result, sources } = await episodes(client, question);
  const [worst] = result.episodes;
  print(
    rendered(result, options, (safe, page) => [
      ...page.caption('Episodes'),
      ...(worst ? episodesTable(safe.episodes, options, page) : []),
    ]),
  );

  const during = sources.length > 0 ? ` from ${clockSpan(spanOfAll(sources))}` : '';
  if (!worst) note(`No episodes${cause ? ` of ${cause}` : ''}${during}.`);
  else if (!isData(options) && !options['no-headers']) {
    const more = result.total > limit ? `; --limit lists more than these ${limit}` : '';
    note(`${plural(result.total, 'episode')}${during}${more}. To explain the first:`);
    note(`  ${whyCommandOf(worst, options, client.kubectlFlags)}`);
  }
  await noteCoverage(sources, options);
  warnOfUnanswered(result.unanswered);
  if (!failOn) return 0;

  const results = [result];
  const causes = () => results.flatMap((one) => one.episodes.map((episode) => episode.cause));
  // What is sought may be among those past the limit.
  for (const sought of result.total > result.episodes.length ? failing(failOn, CAUSES) : [])
    if (failing(failOn, causes()).length === 0)
      results.push((await episodes(client, { ...question, cause: sought, limit: 1 })).result);
  // A list of no episodes does not say whether any container was there, and could be judged.
  const lacks = async () => [
    ...warnings,
    ...results.flatMap(({ unanswered }) => silenceOf(unanswered)),
    ...lacksOfTop(await top(client, question), question.window),
  ];
  return gate(client, failOn, { causes: causes(), sources, lacks });
}

export default defineCommand({
  operand: '[POD]',
  summary: 'List when pods were held back, by what and at what cost',
  flags: [...POD_FLAGS, 'container', 'node', 'no-headers', ...CONNECTION_FLAGS],
  ownFlags: OWN_FLAGS,
  examples: ['', 'deploy/web -n shop --since 7d', '--at 03:30 --since 1h --cause contention'],
  run,
});
