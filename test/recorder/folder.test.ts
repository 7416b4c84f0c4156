import { lstatSync, mkdirSync, readFileSync, readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FolderLock } from '../../src/recorder/lock.js';
import { FRAME_OVERHEAD, frame, framesIn } from '../../src/util/frames.js';
import { forAll } from '../support/properties.js';
import { testScope } from '../support/scopes.js';
import { DAY, FastAgent, HOUR, MINUTE, START, serve, shop } from './support.js';

const filesOf = (dir, tier) =>
  readdirSync(dir)
    .filter((name) => name.startsWith(tier))
    .map((name) => join(dir, name));
const allocated = (dir) =>
  ['.', ...readdirSync(dir)].reduce((sum, name) => sum + lstatSync(join(dir, name)).blocks * 512, 0);

it('a torn or corrupt frame costs only itself', () => {
  const payloads = fc.array(fc.uint8Array({ minLength: 1, maxLength: 60 }), { minLength: 1, maxLength: 6 });
  forAll(payloads, fc.nat(), fc.nat(), fc.integer({ min: 0, max: 255 }), (all, which, where, flip) => {
    const frames = all.map(frame);
    const [index, at] = [which % all.length, where % frames[which % all.length].length];
    // Past the tear, the next frame's mark could stand in for a last byte that happens to be the same.
    if (flip === 0) frames[index] = frames[index].subarray(0, Math.min(at, Math.max(0, frames[index].length - 5)));
    else frames[index][at] ^= flip;
    expect([...framesIn(Buffer.concat(frames))]).toEqual(all.toSpliced(index, 1).map((one) => Buffer.from(one)));
  });
});

it('so does one in a file, even the frame that describes its targets', async () => {
  const [scope, { node }] = [testScope(), shop()];
  const dir = scope.folder();
  const first = await FastAgent.start(node, { dir });
  await first.run(2 * MINUTE);
  await first.stop();
  const [path] = filesOf(dir, 'seconds');
  const bytes = readFileSync(path);
  const frames = [...framesIn(bytes)];
  for (const index of [0, 5]) frames[index][30] ^= 1;
  writeFileSync(path, bytes);
  truncateSync(path, bytes.length - frames.at(-1).length - FRAME_OVERHEAD - 7);

  const second = await FastAgent.start(node, { dir });
  const ask = await serve(scope, second.listener());
  const [{ cause, series }] = (await ask(`why?pod=api-1&from=${START}&to=${START + 108_000}&points=200`)).containers;
  // The minute that was stored beside them stands in for the lost seconds.
  const gaps = series.cores.flatMap((cores, second) => (cores === null ? second : []));
  expect([cause, series.cores.length, gaps]).toEqual(['healthy', 108, []]);
  expect(new Set(series.cores.slice(37, 48)).size).toBe(1);
  expect(second.check()).toMatchObject({
    state: 'ok',
    detail: expect.stringContaining(`${basename(path)} was skipped`),
  });
});

it('never passes its size, with pods coming and going, and keeps summaries longer than seconds', async () => {
  const [scope, { node, throttle }] = [testScope(), shop()];
  const [dir, maxBytes] = [scope.folder(), 256 * 1024];
  const agent = await FastAgent.start(node, { dir, maxBytes, stepMs: 12_000 });
  let [job, largest] = [undefined, 0];
  await agent.run(3 * HOUR, (ms) => {
    throttle(ms % HOUR < 10 * MINUTE);
    largest = Math.max(largest, allocated(dir));
    if (ms % (10 * MINUTE) !== 0) return;
    node.pods.delete(job);
    job = node.addPod(`job-${ms}`);
  });
  expect(largest).toBeLessThanOrEqual(maxBytes);
  expect(largest).toBeGreaterThan(maxBytes * 0.9);
  const { secondsFrom, summariesFrom } = agent.recorder.status();
  expect(secondsFrom - summariesFrom).toBeGreaterThan(HOUR);
  expect(agent.logged).toEqual([]);
});

it('drops what is past the retention', async () => {
  const [dir, { node }] = [testScope().folder(), shop()];
  const agent = await FastAgent.start(node, { dir, retentionMs: 16 * MINUTE, stepMs: 12_000 });
  await agent.run(HOUR);
  expect(node.wall - agent.recorder.status().summariesFrom).toBeGreaterThanOrEqual(16 * MINUTE);
  expect(node.wall - agent.recorder.status().summariesFrom).toBeLessThanOrEqual(19 * MINUTE);
});

it.each([365, -365])(
  'a clock that is %i days off for a while, and is put right, deletes and hides nothing',
  async (days) => {
    const [scope, { node, throttle }] = [testScope(), shop()];
    const options = { dir: scope.folder(), retentionMs: 4 * HOUR, stepMs: 6000 };
    const first = await FastAgent.start(node, options);
    await first.run(2 * HOUR, (ms) => throttle(ms < 10 * MINUTE));
    const before = readdirSync(options.dir).filter((name) => name.endsWith('.podcpu'));
    node.wall += days * DAY;
    await first.run(20 * MINUTE);
    await first.stop();
    const second = await FastAgent.start(node, options);
    await second.run(20 * MINUTE);
    node.wall -= days * DAY;
    await second.run(40 * MINUTE);
    expect(readdirSync(options.dir)).toEqual(expect.arrayContaining(before));
    const { episodes, gaps } = await (await serve(scope, second.listener()))('episodes?since=7d');
    expect(episodes).toMatchObject([{ pod: 'web-1', waitedSeconds: expect.closeTo(300, -1) }]);
    expect((gaps.at(-1).end - gaps.at(-1).start) / MINUTE).toBeCloseTo(40, 0);
  },
);

it("leaves a newer version's files and other people's alone, counts the first, and says so", async () => {
  const [dir, { node }] = [testScope().folder(), shop()];
  const foreign = { 'seconds-v3-00000001-1-2.podcpu': Buffer.alloc(64 * 1024, 7), 'notes.txt': Buffer.from('mine') };
  for (const [name, bytes] of Object.entries(foreign)) writeFileSync(join(dir, name), bytes);
  const agent = await FastAgent.start(node, { dir, maxBytes: 128 * 1024, stepMs: 12_000 });
  await agent.run(40 * MINUTE);
  for (const [name, bytes] of Object.entries(foreign)) expect(readFileSync(join(dir, name)).equals(bytes)).toBe(true);
  expect(allocated(dir)).toBeLessThanOrEqual(128 * 1024);
  expect(agent.check()).toMatchObject({
    state: 'limited',
    detail: expect.stringMatching(/leaves alone 1 file of format 3 from a newer podcpu/),
    mend: expect.stringMatching(/Upgrade it, or delete/),
  });
  expect(agent.logged).toHaveLength(1);
});

it('of agents that start together at most one gets the lock, also under a long path', async () => {
  const dir = join(testScope().folder(), 'long'.repeat(30));
  mkdirSync(dir);
  for (let round = 0; round < 20; round++) {
    const locks = Array.from({ length: 3 }, () => new FolderLock(dir));
    const held = await Promise.all(locks.map((lock) => lock.acquire()));
    expect(held.filter(Boolean).length).toBeLessThanOrEqual(1);
    const late = new FolderLock(dir);
    expect(await late.acquire()).toBe(!held.includes(true));
    for (const lock of [...locks, late]) await lock.release();
  }
  expect(readdirSync(dir)).toEqual([]);
});

it('a second agent writes nothing until the first has gone, and then counts nothing twice', async () => {
  const [scope, { node, throttle }] = [testScope(), shop()];
  const dir = scope.folder();
  const first = await FastAgent.start(node, { dir });
  const second = await FastAgent.start(node, { dir });
  throttle(true);
  await first.run(3 * MINUTE, async () => {
    second.now = first.now;
    second.observe();
    await second.recorder.idle();
  });
  expect(second.check()).toMatchObject({ state: 'failing', detail: expect.stringMatching(/in use by another agent/) });
  expect(filesOf(dir, 'seconds')).toHaveLength(1);
  await first.stop();
  second.now = first.now;
  await second.run(3 * MINUTE);
  expect(second.check().state).toBe('ok');
  const { episodes } = await (await serve(scope, second.listener()))('episodes?since=1h');
  expect(episodes).toMatchObject([{ pod: 'web-1', waitedSeconds: expect.closeTo(180, -0.8) }]);
});

it('goes on after its folder is deleted, and writes what waited', async () => {
  const [scope, { node }] = [testScope(), shop()];
  const dir = join(scope.folder(), 'data');
  const agent = await FastAgent.start(node, { dir });
  await agent.run(MINUTE);
  rmSync(dir, { recursive: true });
  await agent.run(MINUTE);
  expect(agent.check().state).toBe('ok');
  expect(agent.recorder.status().secondsFrom).toBe(START + MINUTE);
  expect(await new FolderLock(dir).acquire()).toBe(false);
});

it('says so if --data-dir is a file', async () => {
  const dir = join(testScope().folder(), 'file');
  writeFileSync(dir, 'mine');
  const agent = await FastAgent.start(shop().node, { dir });
  expect(agent.check()).toMatchObject({ state: 'failing', mend: 'Give --data-dir a folder.' });
});
