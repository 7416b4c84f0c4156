/** Release 0.2.0 wrote these files of real workloads, and `answers.json` is what it made of them: see record.ts. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { BUNDLE } from '../support/agent.js';
import { testScope } from '../support/scopes.js';
import { SOURCES } from './released-answers.js';

const folder = join(import.meta.dirname, 'fixtures/0.2.0');
const { span, answers } = JSON.parse(readFileSync(join(folder, 'answers.json'), 'utf8'));

/** `found`, in which each number within 5% of the wanted one is replaced by it. What then differs is a fault. */
function rounded(found, wanted) {
  if (typeof found === 'number') return Math.abs(found - wanted) <= wanted * 0.05 ? wanted : found;
  if (Array.isArray(found)) return found.map((item, at) => rounded(item, wanted?.[at]));
  if (typeof found !== 'object') return found;
  return Object.fromEntries(Object.entries(found).map(([key, value]) => [key, rounded(value, wanted?.[key])]));
}

it.each(Object.keys(SOURCES))(
  '%s of 0.2.0 gives the causes that it gave, and its figures within a twentieth',
  async (name) => {
    const found = await SOURCES[name](testScope(), { bundle: BUNDLE, folder, span });
    expect(rounded(found, answers[name])).toEqual(answers[name]);
  },
);
