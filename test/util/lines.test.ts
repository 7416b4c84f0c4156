import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { linesOf } from '../../src/util/lines.js';
import { SEED } from '../support/properties.js';

it('gives the same lines however the stream is cut, and a blank for each that is too long', async () => {
  const line = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 12 }).filter((text) => !text.includes('\n'));
  const property = fc.asyncProperty(fc.array(line), fc.integer({ min: 1, max: 40 }), async (lines, size) => {
    const bytes = Buffer.from(lines.map((text) => `${text}\n`).join(''));
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
      bytes.subarray(index * size, (index + 1) * size),
    );
    const seen = [];
    for await (const one of linesOf(Readable.from(chunks), 20)) seen.push(one);
    expect(seen).toEqual(lines.map((text) => (Buffer.byteLength(text) > 20 ? undefined : text)));
  });
  await fc.assert(property, { seed: SEED });
});
