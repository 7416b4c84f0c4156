import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { rendered } from '../../src/terminal/output.js';
import { printable } from '../../src/util/text.js';

const yamlOf = (result) => rendered(result, { output: 'yaml' }, () => []);

it('-o yaml reads as kubectl writes it, and leaves out what is unknown', () => {
  const result = { pod: 'no', cores: undefined, containers: [{ name: '1e3', cores: 0.5 }] };
  expect(yamlOf(result)).toEqual(['---', "pod: 'no'", 'containers:', "- name: '1e3'", '  cores: 0.5']);
});

it('-o yaml gives another parser the same text back, and a terminal no control character', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a: #-\n\t"\'\\\x1b\u009b\u202e\u2028é') });
  const property = fc.property(text, fc.double({ noNaN: true, noDefaultInfinity: true, min: 0 }), (name, cores) => {
    const lines = yamlOf({ name, cores }).join('\n');
    expect(parse(lines)).toEqual({ name, cores });
    expect(lines.split('\n').map(printable).join('\n')).toBe(lines);
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

it('-o yaml writes a small number so that YAML 1.1 reads one too', () => {
  const result = { cores: 1e-7, text: '1.0e-7', at: '2026-01-14', clock: '3:12' };
  const text = yamlOf(result).join('\n');
  expect(text).toContain('cores: 1.0e-7');
  for (const version of ['1.1', '1.2']) expect(parse(text, { version })).toEqual(result);
});
