import { createServer } from 'node:http';
import fc from 'fast-check';
import MarkdownIt from 'markdown-it';
import { beforeAll, expect, it } from 'vitest';
import { MARKDOWN, spaced } from '../../src/terminal/markdown.js';
import { printable } from '../../src/util/text.js';
import { forAll } from '../support/properties.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { agentPod } from './support/cluster.js';
import { badRelease } from './support/release.js';
import { podcpu, podcpuJson, rowsOf } from './support/run.js';

const ODD = 'a|b\\|`c` <img src=x> @team #12 GH-3 [d](http://e.test) www.f.test *g* :tada: &amp; ```\n# h\u202e';
const parser = new MarkdownIt({ html: true, linkify: true });
const scope = suiteScope();
let fleet, env, agent;

beforeAll(async () => {
  fleet = await badRelease((fleet) =>
    fleet.add('n2', `${ODD}-1`, { namespace: 'odd', name: ODD, cores: 0.5, limit: 0.5, throttled: 0.5 }),
  );
  ({ env } = await fleet.cluster(scope));
  agent = (await scope.serve(createServer(fleet.listener('n2')))).port;
});

/** What a reader sees. It fails on any markup but podcpu's own, and on what a tracker links outside code. */
function read(markdown) {
  const tokens = parser.parse(markdown, {});
  const [texts, rows] = [[], []];
  for (const [at, { type, children }] of tokens.entries()) {
    expect(type).toMatch(/^(heading|paragraph|bullet_list|list_item|table|thead|tbody|tr|th|td)_|^(inline|fence)$/);
    if (type === 'tr_open') rows.push([]);
    if (type !== 'inline') continue;
    for (const child of children) {
      expect(child.type).toMatch(/^(text|code_inline|strong_\w+|em_\w+)$/);
      if (child.type === 'text') expect(child.content).not.toMatch(/[@#<$~]|\bGH-\d+\b|:[a-z]+:|www\.\w/);
    }
    texts.push(children.map(({ content }) => content).join(''));
    if (/^t[hd]_open/.test(tokens[at - 1].type)) rows.at(-1).push(texts.at(-1));
  }
  const fences = tokens.filter(({ type }) => type === 'fence').map(({ content }) => content.slice(0, -1));
  const table = rows.slice(1).map((cells) => Object.fromEntries(rows[0].map((title, at) => [title, cells[at]])));
  return { texts, fences, table, text: texts.join('\n') };
}

async function ticket(line, environment = env) {
  const { code, stdout, stderr } = await podcpu(`${line} -o markdown`, environment);
  expect(code, stderr).toBe(0);
  expect(stdout).not.toContain('\u202e');
  return read(stdout);
}

it('any text reads back as itself, wherever it stands', () => {
  const piece = fc.constantFrom(
    ...'`\\|*_~<>[]()!#@&$:.-+=/"\' 1a\n\té',
    '```',
    '1.',
    '---',
    'www.',
    'x.com',
    '&lt;',
    'GH-1',
  );
  const texts = fc.array(piece, { minLength: 1 }).map((pieces) => printable(pieces.join('')).trim());
  forAll(texts.filter(Boolean), (text) => {
    const blocks = [
      ...MARKDOWN.heading(text, 1),
      ...MARKDOWN.paragraph(text),
      ...MARKDOWN.fact('Label', text, text),
      ...MARKDOWN.code([text], 'sh'),
      ...MARKDOWN.table([{ title: text, text: () => text }], [{}]),
    ];
    expect(read(spaced(blocks).join('\n'))).toMatchObject({
      texts: [text, text, 'Label:', text, text, text, text],
      fences: [text],
    });
  });
});

it('why has the diagnosis, its chart, and the command in a block of its own', async () => {
  const line = `why web-2 --agent ${agent}`;
  const [{ summary, advice }] = (await podcpuJson(line)).containers;
  const { texts, fences } = await ticket(line);
  expect(texts).toEqual(expect.arrayContaining(['app: limit', summary, `Advice: ${advice.text}`]));
  expect(fences).toEqual([expect.stringMatching(/^usage +█/), advice.command]);
  expect(texts.at(-1)).toMatch(/^podcpu [\d.]+, \d{4}-\d\d-\d\d [\d:]+\. Times are in UTC\.$/);
});

it.each(['top -n shop', 'top -A --by namespace', 'episodes -n shop --since 8m'])(
  "%s has the terminal's table",
  async (line) => expect((await ticket(line)).table).toEqual(rowsOf((await podcpu(line, env)).stdout)),
);

it('diff has the verdict, the change and both sides', async () => {
  const { text, table } = await ticket('diff deploy/web');
  expect(text).toMatch(/Deployment\/web in shop: worse\..*\nChanged at .* to web:2/);
  expect(table).toContainEqual({ app: 'Throttled', BEFORE: '0%', AFTER: '100%' });
});

it.each([
  'why -A',
  'why -n odd -l !none',
  'top -n odd --containers',
  'episodes -n odd',
  'size -n odd --min-history 1m',
])('a name stays text in %s', async (line) => {
  const { text } = await ticket(line.startsWith('size') ? `${line} --agent ${agent}` : line);
  expect(text).toContain(printable(ODD));
});

it('says what the answer lacks, which a terminal gets on standard error', async () => {
  const { env } = await fleet.cluster(testScope(), { more: [agentPod('n3', undefined)] });
  const { text } = await ticket('top -A --since 1h', { ...env, TZ: 'Asia/Kolkata' });
  expect(text).toMatch(/no answer for n3: .*covers only .*Times are in UTC\+05:30/s);
});

it.each([
  ['node -o markdown', 'use one of json, yaml, wide\n'],
  ['top -w -o markdown', 'leave out --watch'],
  ['size --patch - -o markdown', 'name a file'],
])('refuses %s', async (line, fix) => {
  expect(await podcpu(line)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(fix) });
});
