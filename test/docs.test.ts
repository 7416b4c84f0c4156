import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { metricsDoc } from '../scripts/metrics-doc.js';
import { configOf } from '../src/agent/config.js';
import { AGENT_FLAGS } from '../src/agent/flags.js';
import { COMMANDS } from '../src/cli/commands/index.js';
import { BUILT_IN } from '../src/cli/usage/help.js';
import { optionsOf, splitCommandLine } from '../src/cli/usage/parse.js';

const read = (path) => readFileSync(path, 'utf8');
const pages = readdirSync('docs')
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

it('docs/metrics.md is what the metric table gives: run "npm run generate"', () => {
  expect(read('docs/metrics.md')).toBe(metricsDoc());
});

it("docs/agent.md lists each of the agent's flags, with its default", () => {
  const list = String(read('docs/agent.md').match(/^- \*\*.*(\n {2}.*)*/gm));
  const listed = [...list.matchAll(/`--([\w-]+)`(?:\s+\(`(.*?)`\))?/g)].map(([, flag, value]) => [flag, value]);
  const actual = Object.entries(AGENT_FLAGS).map(([flag, spec]) => [flag, spec.default]);
  expect(listed.sort()).toEqual(actual.sort());
});

describe('the commands that the docs show', () => {
  /** What follows `podcpu` in shell blocks and after prompts, and inline code that begins with a command's name. */
  function commandLinesIn(text) {
    const blocks = [...text.matchAll(/```(sh|console)\n(.*?)```/gs)].flatMap(([, kind, block]) =>
      block
        .replaceAll('\\\n', '')
        .split('\n')
        .filter((line) => kind === 'sh' || line.startsWith('$ '))
        .flatMap((line) => /^(?:\$ )?(?:kubectl )?podcpu ([^|>#]+)/.exec(line)?.[1] ?? []),
    );
    const inline = [...text.replace(/```.*?```/gs, '').matchAll(/`((?:kubectl )?podcpu )?([^`]+)`/g)]
      .filter(([, program, line]) => program || COMMANDS.has(/^(\w+)\s/.exec(line)?.[1]))
      .map(([, , line]) => line);
    return [...blocks, ...inline].filter((line) => !['podcpu', '…'].includes(line));
  }

  function parse(line) {
    const args = [...line.matchAll(/"(.*?)"|'(.*?)'|(\S+)/g)].map(
      ([, double, single, bare]) => double ?? single ?? bare,
    );
    const [name, ...rest] = args;
    if (!COMMANDS.has(name) && !BUILT_IN.has(name)) throw new Error(`unknown command "${name}"`);
    if (rest.includes('--help')) return;
    if (name === 'agent') configOf(rest, {});
    else if (COMMANDS.has(name)) optionsOf(name, COMMANDS.get(name), splitCommandLine(args));
  }

  function faultsIn(text) {
    return commandLinesIn(text).flatMap((line) => {
      try {
        parse(line);
        return [];
      } catch (error) {
        return `${line}: ${error.message}`;
      }
    });
  }

  it.each(['README.md', ...pages])('are taken by the flag parser in %s', (page) => {
    expect(faultsIn(read(page))).toEqual([]);
  });

  it.each([
    '```sh\nkubectl podcpu why -A --sinse 1m\n```',
    '```console\n$ podcpu top --since soon\n```',
    'Run `podcpu agent --mode none`.',
    'Run `podcpu explain`.',
    'Run `top --by colour`.',
  ])('would be refused in %j', (text) => {
    expect(faultsIn(text)).toHaveLength(1);
  });
});

it('the README links to every page', () => {
  expect(pages.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

it.each(['README.md', ...pages])('every link in %s leads somewhere', (page) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
