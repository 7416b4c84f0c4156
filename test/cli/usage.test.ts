import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { optionsOf, splitCommandLine } from '../../src/cli/usage/parse.js';
import { UserError } from '../../src/util/errors.js';
import { BUNDLE } from '../support/agent.js';
import { testScope } from '../support/scopes.js';
import { podcpu, start } from './support/run.js';

const parse = (line) => {
  const split = splitCommandLine(line.split(' '));
  return optionsOf(split.words[0], COMMANDS.get(split.words[0]), split);
};

describe('the command line', () => {
  it.each([
    'why web -n shop',
    'why -n shop web',
    '-n shop why web',
    'why web -nshop',
    'why web -n=shop',
    'why web --namespace=shop',
    'why --namespace shop -- web',
    'why web -n other -n shop',
  ])('reads the pod and namespace in "%s"', (line) => {
    expect(parse(line)).toMatchObject({ operands: ['web'], namespace: 'shop' });
  });

  it('reads switches that are run together or turned off, and values that hold "="', () => {
    expect(parse('top -Awojson -lapp=web --containers=false')).toMatchObject({
      'all-namespaces': true,
      watch: true,
      output: 'json',
      selector: 'app=web',
      containers: false,
    });
  });

  it("takes kubectl's durations, and a bare timeout as seconds", () => {
    expect(parse('why web --since 1m30s --request-timeout 5')).toMatchObject({
      since: 90_000,
      'request-timeout': 5000,
    });
    expect(parse('why web --request-timeout 0')['request-timeout']).toBeGreaterThan(86_400_000);
  });

  it.each(['9470', ':9470', '127.0.0.1:9470', 'http://127.0.0.1:9470/'])(
    'takes %s as the address of an agent',
    (text) => {
      expect(parse(`top --agent ${text}`).agent.href).toBe('http://127.0.0.1:9470/');
    },
  );

  it('gives options or a UserError for any words at all', () => {
    const word = fc.oneof(
      fc.string(),
      fc.constantFrom('-n', '-A', '--', '-', '--since', '--agent', '-o', '-Aw=', '--sort-by='),
    );
    const property = fc.property(fc.array(word), (words) => {
      try {
        expect(optionsOf('top', COMMANDS.get('top'), splitCommandLine(['top', ...words])).operands).toBeInstanceOf(
          Array,
        );
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    });
    fc.assert(property, { seed: 4, numRuns: 2000 });
  });

  it.each([
    ['wyh web', 'unknown command "wyh": did you mean "why"?'],
    ['constructor', 'unknown command "constructor": see "podcpu --help"'],
    ['why web --namspace shop', 'unknown flag --namspace for why: did you mean --namespace?'],
    ['--frob 1 why web', 'unknown flag --frob: see "podcpu --help"'],
    ['why web -w', 'unknown flag -w for why: see "podcpu why --help"'],
    ['top --since 1M', 'write 30d for a month, or 1m for a minute'],
    ['why shop/web', 'write "web -n shop"'],
    ['why web -n', '-n needs a value'],
    ['why web -n -o json', '-n needs a value'],
    ['why web --since 5', '--since cannot be "5": use a duration with its unit'],
    ['top -o xml', '-o cannot be "xml": use one of json, yaml, wide'],
    ['top --sort-by age', 'use one of cpu, peak,'],
    ['top --agent ftp://x', '--agent cannot be "ftp://x"'],
    ['top nodes', 'for nodes, use "podcpu node"'],
    ['why --zoom 5s', 'name a pod'],
    ['diff', 'name a workload'],
    ['top --by node --containers', 'leave out --containers'],
    ['top --by node --sort-by peak', 'use one of cpu, request,'],
    ['why a b', 'unexpected "b"'],
    ['why web -l a=b', 'not both'],
    ['why shop/web', 'write "web -n shop"'],
    ['why deploy/', '"deploy/" names no pod'],
    ['why deploy/web', 'needs a cluster'],
    ['page web', 'POD:PORT/PATH'],
    ['page web:80/', 'no cluster is configured'],
    ['ui --port 70000', '--port cannot be "70000"'],
    ['top --kubeconfig /nonexistent/config', 'kubeconfig /nonexistent/config does not exist'],
    ['why\x1b[2J', 'unknown command "why\\x1b[2J"'],
  ])('refuses %j in one line that says what to do', async (line, message) => {
    const { code, stdout, stderr } = await podcpu(line);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toMatch(/^podcpu: .+\n$/);
    expect(stderr).toContain(message);
  });
});

describe('help', () => {
  it.each(['', 'help', '--help', '-h'])('lists every command for "%s"', async (line) => {
    const { code, stdout } = await podcpu(line);
    expect(code).toBe(0);
    for (const name of [...COMMANDS.keys(), 'agent']) expect(stdout).toMatch(new RegExp(`^  ${name} `, 'm'));
  });

  it.each([...COMMANDS])('gives every flag of %s, and examples that parse', async (name, { flags, examples }) => {
    const { code, stdout } = await podcpu(`${name} --help`);
    expect(code).toBe(0);
    for (const flag of flags) expect(stdout).toMatch(new RegExp(`--${flag}\\s`));
    for (const example of examples) expect(() => parse(`${name} ${example}`.trim())).not.toThrow();
  });

  it.each(['agent --help', 'help agent'])("gives the agent's flags for %s, and starts no agent", async (line) => {
    expect(await podcpu(line)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('--sample-interval DURATION'),
    });
  });

  it.each(['--version', 'version'])("prints the package's version for %s", async (line) => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect((await podcpu(line)).stdout).toBe(`podcpu ${version}\n`);
  });

  it('calls itself "kubectl podcpu" when started as the plugin', async () => {
    const folder = testScope().folder();
    symlinkSync(BUNDLE, join(folder, 'kubectl-podcpu'));
    const { stdout } = await start(process.execPath, [join(folder, 'kubectl-podcpu'), 'why', '-h']).ended;
    expect(stdout).toContain('kubectl podcpu why web-0 -n shop');
  });
});
