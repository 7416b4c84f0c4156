import { capture } from '../../client/answers/capture.js';
import { bytes, clockSpan, podName } from '../../terminal/format.js';
import { note, print } from '../../terminal/output.js';
import { PROGRAM } from '../../terminal/program.js';
import { UserError, badValue } from '../../util/errors.js';
import { printable } from '../../util/text.js';
import { formatRfc3339 } from '../../util/time.js';
import { referenceOf } from '../reference.js';
import { existing, saveWhole } from '../save.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS, type Options, type ValuesOf, toggle, word } from '../usage/flags.js';
import { noteCoverage } from '../views/coverage.js';
import { lookbackOf, timeFlags } from '../window.js';

const DEFAULT_SINCE_MS = 900_000;

const OWN_FLAGS = {
  file: {
    short: 'f',
    value: 'FILE',
    help: 'Where to save it; - is standard output (default: named after the pod and the time)',
    parse: (text: string, name: string) => word(text) ?? badValue(name, text, 'the name of a file'),
  },
  force: { help: 'Replace the file if it exists', parse: toggle },
  ...timeFlags(DEFAULT_SINCE_MS),
};

/** An earlier snapshot may be the last record of its time. */
function requireFree(file: string, force = false): void {
  const found = existing(file, '-f');
  if (found && !found.isFile())
    throw new UserError(`${file} is not a regular file: name one, or use "-f -" for a pipe`);
  if (found?.size && !force) throw new UserError(`${file} exists: choose another name, or replace it with --force`);
}

async function run(options: Options & ValuesOf<typeof OWN_FLAGS>): Promise<number> {
  const reference = referenceOf(options);
  const piped = options.file === '-';
  if (piped && process.stdout.isTTY) throw new UserError('a snapshot is not text: redirect it, or name a file with -f');
  if (options.file && !piped) requireFree(options.file, options.force);
  const { client, window } = await lookbackOf(options, DEFAULT_SINCE_MS);
  const { result, sources } = await capture(client, { reference, window });
  const { bytes: contents, name, saved } = result;
  await noteCoverage(sources, options);
  if (piped) {
    process.stdout.write(contents);
    return 0;
  }
  const stamp = formatRfc3339(window.to ?? Date.now())
    .slice(0, 19)
    .replaceAll(':', '');
  const file = options.file ?? `${name.replace(/[^\w.-]|^\W/g, '_')}-${stamp}.podcpu`;
  requireFree(file, options.force);
  saveWhole(file, '-f', contents);
  const subject = saved?.pod ? podName(saved) : name;
  print([
    printable(`Saved ${subject}${saved ? `, ${clockSpan(saved.window)},` : ''} as ${file} (${bytes(contents.length)})`),
  ]);
  note(
    `It names the node's other pods too. Read it with "${PROGRAM} ${saved?.pod ? 'why' : 'top'} --snapshot ${file}", or ui.`,
  );
  return 0;
}

export default defineCommand({
  operand: '[POD]',
  summary: "Save a span of a pod's or a node's history as one file",
  flags: [...POD_FLAGS, 'node', ...CONNECTION_FLAGS],
  ownFlags: OWN_FLAGS,
  examples: ['web-0 -n shop --at 03:12 -f web.podcpu', '--node worker-3 --since 5m -f worker-3.podcpu'],
  run,
});
