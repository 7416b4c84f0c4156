import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { describeUnless, lacksTool } from '../support/needs.js';
import { helmCommandsIn } from './documented.js';
import { agentContainer, agentPod, helm, parseObjects, ROOT } from './helm.js';

const pages = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
const commands = ['README.md', ...pages.map((name) => `docs/${name}`)].flatMap((page) =>
  helmCommandsIn(page).map((words) => ({ page, words, line: words.join(' ') })),
);
const [install] = helmCommandsIn('README.md');
const valuesIn = (words) =>
  words.filter((_, at) => [words[at], words[at - 1]].some((word) => /^(--set|-f)$/.test(word)));

describeUnless([lacksTool('helm')], "after the README's install", () => {
  beforeAll(() => void execFileSync(process.execPath, ['scripts/build-chart.mjs'], { cwd: ROOT }));

  it.each(commands)('$page: helm $line keeps the history, and an image that exists', ({ words, line }) => {
    const isUpgrade = words[0] === 'upgrade';
    if (isUpgrade) expect(words).toContain('--reset-then-reuse-values');
    const [, chart] = words.slice(1).filter((word) => !word.startsWith('-'));
    const values = [...(isUpgrade ? valuesIn(install) : []), ...valuesIn(words)];
    const args = [chart, ...values].map((word) => word.replace('$REGISTRY', 'registry.test'));
    const objects = parseObjects(helm(['template', 'podcpu', ...args, '-n', 'podcpu']));

    const { hostPath } = agentPod(objects).spec.volumes.find(({ name }) => name === 'podcpu-data');
    expect(hostPath.path).toBe('/var/lib/podcpu/podcpu_podcpu');
    const image = line.includes('$REGISTRY') ? /^registry\.test\/podcpu:/ : /^docker\.io\/library\/node:/;
    expect(agentContainer(objects).image).toMatch(image);
  });
});
