import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { bodyOf, framed, headerOf } from '../../src/recorder/format/blocks.js';
import { ByteReader, ByteWriter, FormatError } from '../../src/recorder/format/bytes.js';
import { openSnapshot } from '../../src/api/snapshot-file.js';
import { frame, framesIn } from '../../src/util/frames.js';
import { within } from '../support/near.js';
import { SEED, mangledJson } from '../support/properties.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { FastAgent, MINUTE, START, serve, serveSnapshot, shop } from './support.js';

const scope = suiteScope();
let ask, small, webId;

beforeAll(async () => {
  const { node, web, throttle, crowd } = shop();
  const agent = await FastAgent.start(node, { dir: scope.folder(), historyMs: 5 * MINUTE });
  await agent.run(26.5 * MINUTE, (ms) => {
    throttle(ms % (3 * MINUTE) < 2 * MINUTE);
    crowd(ms > 23 * MINUTE && ms < 24 * MINUTE);
    if (ms % 5000 !== 0) return;
    const figures = { threads: 9, cores: 0.3, runQueue: 0.4321, busiestCores: 0.2, busiestName: 'worker', active: 3 };
    const series = agent.live.get(web.containers[0]);
    if (ms % (3 * MINUTE) < 2 * MINUTE)
      series.recordThreads({ start: agent.now - 5000, end: agent.now, seconds: 5, ...figures });
    series.contents = { runtime: 'jvm', threads: 9, processes: 1 };
  });
  webId = web.containers[0].target.id;
  ask = await serve(scope, agent.listener());
  small = await ask('snapshot?format=2&since=50s');
});

describe.each([
  ['memory', 'since=4m'],
  ['an earlier part of memory', `from=${START + 22.5 * MINUTE}&to=${START + 24.5 * MINUTE}`],
  ['disk', `from=${START + MINUTE}&to=${START + 4 * MINUTE}`],
  ['disk and memory', 'since=7m'],
  ['summaries', 'since=1h'],
])('a snapshot from %s', (_, window) => {
  const same = async (file, routes) => {
    const saved = await serve(testScope(), serveSnapshot(file).listener);
    for (const route of routes) {
      const wanted = await ask(`${route}&${window}`);
      expect(within(await saved(route), wanted, 0.001), route).toEqual(wanted);
    }
    return saved;
  };

  it('gives the answers that the agent gave for the node', async () => {
    const routes = [
      'why?pod=web-1',
      'why?pod=api-1',
      'top?points=30',
      'node?points=30',
      'episodes?',
      'pods?',
      `series?id=${webId}`,
    ];
    const saved = await same(await ask(`snapshot?format=2&${window}`), routes);
    await expect(saved('ps?pod=web-1')).rejects.toMatchObject({ status: 501 });
  });

  it('gives them for one pod, and none for its neighbours', async () => {
    const saved = await same(await ask(`snapshot?format=2&pod=api-1&${window}`), [
      'why?pod=api-1',
      'node?points=30',
      'episodes?pod=api-1',
    ]);
    const { pods } = await ask(`top?${window}`);
    expect((await saved('top')).pods).toEqual(pods.filter(({ pod }) => pod === 'api-1'));
    await expect(saved('why?pod=web-1')).rejects.toThrow(/It was saved for api-1/);
  });
});

const FIRST_LINE = Buffer.from('podcpu snapshot 2\n');
const payloadsOf = (file) => [...framesIn(file.subarray(FIRST_LINE.length))];

/** The file with one body changed, and every checksum right. */
function edited(file, index, edit) {
  const frames = payloadsOf(file).map((payload, at) =>
    at === index ? framed(headerOf(payload).kind, edit(bodyOf(payload)), headerOf(payload)) : frame(payload),
  );
  return Buffer.concat([FIRST_LINE, ...frames]);
}

/** Every body begins with JSON. */
const withJson = (change) => (body) => {
  const [reader, writer] = [new ByteReader(body), new ByteWriter()];
  writer.json(change(reader.json()));
  return Buffer.concat([writer.take(), body.subarray(reader.at)]);
};

const indexOf = (kind) => payloadsOf(small).findIndex((payload) => headerOf(payload).kind === kind);

describe('a file from anybody', () => {
  it.each([
    ['is empty', () => Buffer.alloc(0), /does not begin as one/],
    ['is of a later format', () => Buffer.from('podcpu snapshot 3\n'), /format 3.*upgrade podcpu/],
    ['is cut short', () => small.subarray(0, -5), /cut short/],
    [
      'is cut between frames',
      () => Buffer.concat([FIRST_LINE, ...payloadsOf(small).slice(0, -1).map(frame)]),
      /cut short/,
    ],
    ['lacks a frame', () => Buffer.concat([FIRST_LINE, ...payloadsOf(small).toSpliced(2, 1).map(frame)]), /is missing/],
    ['is too large', () => Buffer.concat([small, Buffer.alloc(16 * 2 ** 20)]), /over 16 MiB/],
    ['inflates to too much', () => edited(small, 2, () => Buffer.alloc(17 * 2 ** 20)), /over 16 MiB/],
    [
      'claims a huge count',
      () =>
        edited(small, indexOf('seconds'), (body) =>
          Buffer.concat([body.subarray(0, new ByteReader(body).endOfPart()), Buffer.from([255, 255, 255, 127])]),
        ),
      /above its limit/,
    ],
    [
      'claims a huge table',
      () =>
        edited(small, indexOf('seconds'), (body) =>
          Buffer.concat([body.subarray(0, new ByteReader(body).endOfPart()), Buffer.from([128, 32, 128, 64])]),
        ),
      /too large/,
    ],
  ])('is refused with a sentence if it %s', async (_, bytes, reason) => {
    const path = join(scope.folder(), 'a.podcpu');
    writeFileSync(path, bytes());
    await expect(openSnapshot(path)).rejects.toMatchObject({ exitCode: 1, message: expect.stringMatching(reason) });
  });

  it('is refused if many small blocks inflate to too much together', () => {
    const payloads = payloadsOf(small);
    const bomb = framed('descriptions', Buffer.concat([bodyOf(payloads[1]), Buffer.alloc(15e6)]));
    const end = framed('snapshot', withJson(() => ({ frames: 11 }))(bodyOf(payloads.at(-1))));
    expect(() => serveSnapshot(Buffer.concat([FIRST_LINE, frame(payloads[0]), ...Array(10).fill(bomb), end]))).toThrow(
      /inflates to too much/,
    );
  });

  it('has names that stay text', async () => {
    const hostile = (value) =>
      JSON.parse(JSON.stringify(value).replaceAll(/web-1|"n1/g, (name) => `${name}\\u001b[2J\\u009b\\u202e\\n`));
    const file = payloadsOf(small).reduce((bytes, _, index) => edited(bytes, index, withJson(hostile)), small);
    const saved = await serve(testScope(), serveSnapshot(file).listener);
    const { node, pods } = await saved('top');
    expect([node, ...pods.map(({ pod }) => pod)]).toEqual(expect.arrayContaining(['n1�[2J���', 'web-1�[2J���']));
  });

  it('is refused or answered, and never fails, whatever is changed behind its checksums', async () => {
    const payloads = payloadsOf(small);
    const bytes = fc
      .array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 127, 255))), { minLength: 1, maxLength: 3 })
      .map((edits) => (body) => {
        const first = new ByteReader(body).endOfPart();
        for (const [at, value] of edits)
          body[first < body.length ? first + (at % (body.length - first)) : at % first] = value;
        return body;
      });
    const json = (index) => {
      const value = new ByteReader(bodyOf(payloads[index])).json();
      const numbers = fc
        .tuple(fc.nat(), fc.constantFrom('0', '-1', '1e-9', '1e13', '1e19', '4096'))
        .map(([nth, put]) => {
          const text = JSON.stringify(value);
          const found = [...text.matchAll(/(?<=[:[,])-?[\d.]+(?=[,\]}])/g)];
          const { index: at, 0: old } = found[nth % found.length];
          return JSON.parse(text.slice(0, at) + put + text.slice(at + old.length));
        });
      return fc.oneof(mangledJson(value), { arbitrary: numbers, weight: 3 }).map((changed) => withJson(() => changed));
    };
    const files = fc.oneof(
      ...payloads.map((_, index) => fc.oneof(bytes, json(index)).map((edit) => edited(small, index, edit))),
    );
    let [listener, answered] = [undefined, 0];
    const saved = await serve(testScope(), (request, response) => listener(request, response));
    const property = fc.asyncProperty(
      fc.noShrink(files),
      fc.constantFrom('why?pod=web-1', 'top?points=9', 'node?points=9', 'episodes', 'sizing', 'pods'),
      async (file, route) => {
        try {
          ({ listener } = serveSnapshot(file));
        } catch (error) {
          return void expect(error).toBeInstanceOf(FormatError);
        }
        await saved(route).then(
          () => answered++,
          (error) => expect([400, 404, 409], error.message).toContain(error.status),
        );
      },
    );
    const numRuns = Number(process.env.PODCPU_FUZZ_RUNS ?? 250);
    await fc.assert(property, { seed: SEED, numRuns });
    expect(answered).toBeGreaterThan(numRuns / 5);
  });
});
