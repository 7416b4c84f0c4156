import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { spelled } from '../../src/client/prometheus-names.js';
import { METRICS, prometheusName } from '../../src/export/table.js';

it('gives each metric that size reads the name that OTLP has for it', () => {
  const memory = readFileSync('src/client/prometheus-memory.ts', 'utf8');
  const read = Object.keys(METRICS).filter(
    (name) =>
      memory.includes(`'${prometheusName(name)}'`) || /\.container\..*(needed|current|observed\.time)$/.test(name),
  );
  expect(read.length).toBeGreaterThan(10);
  expect(read.map((name) => spelled(prometheusName(name), 'all'))).toEqual(read);
});
