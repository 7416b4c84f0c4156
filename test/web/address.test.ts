import fc from 'fast-check';
import { expect, it } from 'vitest';
import { clusterLink, formatAddress, parseAddress } from '../../src/web/address.js';

const name = fc.string({ unit: 'grapheme', minLength: 1 });
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined });

it('an address survives being written and read, whatever the names in it', () => {
  const address = fc.record({
    pod: optional(fc.record({ namespace: optional(name), pod: fc.oneof(name, fc.constant('a/b?c#d%')) })),
    sinceMs: fc.integer({ min: 1, max: 86_400 }).map((seconds) => seconds * 1000),
    at: optional(fc.integer({ min: 1e12, max: 4e12 })),
    span: optional(fc.integer({ min: 1 }).map((start) => ({ start, end: start + 5000 }))),
    container: optional(name),
    search: optional(name),
  });
  fc.assert(
    fc.property(address, (one) => void expect(parseAddress(formatAddress(one))).toEqual(one)),
    { seed: 1 },
  );
});

it.each([
  '',
  '#/',
  '#/pod',
  '#/elsewhere',
  '#/?since=soon',
  '#/?from=9&to=3',
  '#/?from=1&to=1e99',
  '#/?to=5',
  '#/?at=soon',
])('%j is the node, live', (hash) => expect(parseAddress(hash)).toEqual({}));

it('a stray percent sign is part of the name', () => {
  expect(parseAddress('#/pod/shop/100%').pod).toEqual({ namespace: 'shop', pod: '100%' });
});

it.each(['2026-01-14T03:12:00Z', '2026-01-14T04:12:00+01:00', '1768360320', '1.76836032e+09', '1768360320000'])(
  'at=%s, as a person or an alert would write it, is that time',
  (text) => expect(parseAddress(`#/?at=${text}`).at).toBe(Date.parse('2026-01-14T03:12:00Z')),
);

it("a node's page leads up to the cluster's over the same time, and an agent's own does not", () => {
  const address = parseAddress('#/pod/shop/web?since=1h&at=2026-01-14T03:12:00Z&from=5&to=9&container=app');
  expect(['/nodes/n1/', '/', '/under/'].map((pathname) => clusterLink(pathname, address))).toEqual([
    '../../#/?since=1h&at=2026-01-14T03:12:00Z&from=5&to=9',
    undefined,
    undefined,
  ]);
});
