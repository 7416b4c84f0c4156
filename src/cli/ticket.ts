/** `-o markdown`. A ticket is read later and elsewhere, by someone who saw nothing of standard error. */
import { MARKDOWN, spaced } from '../terminal/markdown.js';
import { keepRemarks, print } from '../terminal/output.js';
import { formatRfc3339 } from '../util/time.js';
import { VERSION } from '../util/version.js';
import { FLAGS, type Flag, oneOf } from './usage/flags.js';

/** In place of the shared flag, for a command that can write a ticket. */
export const TICKET_FLAGS = {
  output: {
    ...FLAGS.output,
    help: 'json, yaml, markdown for a ticket, or wide for every column and row',
    parse: oneOf([...FLAGS.output.parse.choices, 'markdown']),
  },
} satisfies Record<string, Flag>;

/** Ends the command's output with its remarks, and with the day and zone that its times are in. */
export async function asTicket(run: () => Promise<number>): Promise<number> {
  const remarks = keepRemarks();
  const code = await run();
  // A remark that is indented is a command to paste.
  const blocks = remarks.flatMap((text) =>
    text.startsWith('  ') ? MARKDOWN.code([text.trim()], 'sh') : MARKDOWN.paragraph(text),
  );
  const [, day, time, zone] = /^(.*)T(.{8})(.*)$/.exec(formatRfc3339(Date.now())) ?? [];
  print([...spaced(blocks), `_podcpu ${VERSION}, ${day} ${time}. Times are in UTC${zone === 'Z' ? '' : zone}._`]);
  return code;
}
