import { describe, expect, it } from 'vitest';
import { storyOf } from '../../src/diagnosis/exits/story.js';
import { exitsInWords } from '../../src/diagnosis/exits/words.js';
import { removalAt } from '../../src/model/exit.js';

const MIB = 2 ** 20;
const GIB = 2 ** 30;
const TARGET = { name: 'app', pod: { namespace: 'shop', name: 'web' } };
const span = (from, to) => ({ start: from * 1000, end: to * 1000 });

/** An instance that ran between two seconds. */
const ran = (from, to, more = {}) => ({
  container: 'app',
  id: `at-${from}`,
  startedAt: from * 1000,
  endedAt: to * 1000,
  seenAt: to * 1000,
  exitCode: 1,
  reason: 'Error',
  restarts: 0,
  ...more,
});
const ROOMY = { nodeBytes: 16 * GIB, nodeAvailableBytes: 8 * GIB };
const SHORT = { nodeBytes: 16 * GIB, nodeAvailableBytes: 90 * MIB };
const OOM = { exitCode: 137, reason: 'OOMKilled', limitBytes: 64 * MIB, ...ROOMY };
const loop = (more = {}, life = 2) =>
  [0, 100, 200, 300].map((from, restarts) => ran(from, from + life, { restarts, ...more }));

function tell(exits, window = span(0, 400), { starts = [], deadlines } = {}) {
  const story = storyOf({ exits, starts: starts.map((second) => second * 1000) }, window, deadlines);
  return story && { ...story, ...exitsInWords(story.exits, TARGET) };
}

describe('an OOM kill', () => {
  it.each([
    ['limit', 'a level heap that spikes', ran(0, 30, { ...OOM, growthBytesPerSecond: 0 })],
    ['limit', 'an old container', ran(-9000, 30, OOM)],
    ['limit', 'a full container on a full node', ran(-9000, 30, { ...OOM, ...SHORT, peakBytes: 60 * MIB })],
    [
      'limit',
      "code 137 with the kernel's count",
      ran(-9000, 30, { ...OOM, reason: 'Error', oomKills: 1, atLimit: true }),
    ],
    ['limit', 'half a minute of which no memory was read', ran(0, 30, OOM)],
    ['startup', 'half a minute of uneven growth', ran(0, 30, { ...OOM, peakBytes: 40 * MIB })],
    ['startup', 'a life shorter than a sample', ran(30, 30, OOM)],
    ['leak', 'steady growth', ran(0, 30, { ...OOM, growthBytesPerSecond: 2 * MIB })],
    ['pod-limit', 'a limit on the pod alone', ran(0, 30, { ...OOM, limitBytes: undefined, podLimitBytes: GIB })],
    ['node', 'a kill that no limit counted', ran(0, 30, { ...OOM, atLimit: false, oomKills: 1 })],
    ['node', 'a half-empty container on a full node', ran(0, 30, { ...OOM, ...SHORT, peakBytes: 30 * MIB })],
    ['evicted', 'an eviction', ran(0, 30, { exitCode: 0, reason: 'Evicted', evictedFor: 'memory', final: true })],
    ['child', 'a container that lived on', ran(0, 30, { exitCode: undefined, reason: undefined, survived: true })],
    ['unknown', 'one from before the agent', ran(0, 30, { ...OOM, nodeAvailableBytes: undefined })],
    ['unknown', 'a limit above what the node had left', ran(0, 30, { ...OOM, limitBytes: 12 * GIB })],
    ['unknown', 'no limit, on a node that had room', ran(0, 30, { ...OOM, limitBytes: undefined })],
  ])('is of the kind %s for %s', (kind, _, exit) => {
    expect(tell([exit])).toMatchObject({ cause: 'oom-kill', exits: { kind, count: 1 } });
  });

  it('is told across instances, with the leak that one of them showed', () => {
    const exits = loop(OOM, 20);
    exits[2].growthBytesPerSecond = 2 * MIB;
    const { summary, advice, episodes } = tell(exits);
    expect(summary).toBe(
      'It was OOM-killed 4 times at its 64Mi memory limit (exit code 137), after running for 20s, 20s, 20s and 20s. ' +
        'It looks like a leak: its memory grew steadily, by 120Mi a minute. It was down for 5m20s, and still is.',
    );
    expect(advice).toMatch(/^Find the leak/);
    expect(episodes).toEqual([{ ...span(20, 400), cause: 'oom-kill', harm: 320 }]);
  });

  it('names who grew when the node ran out, and does not advise a higher limit', () => {
    const grower = { namespace: 'batch', pod: 'etl', name: 'main', grownBytes: 6 * GIB };
    const { summary, advice } = tell([ran(0, 30, { ...OOM, atLimit: false, grower })]);
    expect(summary).toContain('batch/etl (main) had grown most, by 6Gi.');
    expect(advice).not.toMatch(/Raise/);
    expect(tell([ran(0, 30, { ...OOM, atLimit: false, grower, survived: true })]).advice).toBe(advice);
  });

  it('leaves a Job that is not retried ended, and not down', () => {
    expect(tell([ran(0, 30, { ...OOM, final: true })]).exits).toMatchObject({ down: false, downSeconds: 0 });
  });
});

describe('a crash loop', () => {
  it('counts the exits that led up to it, and the time down until the next start', () => {
    expect(tell(loop(), span(0, 400), { starts: [390] })).toMatchObject({
      cause: 'crash-loop',
      exits: { kind: 'error', count: 4, lifeSeconds: [2, 2, 2, 2], downSeconds: 98 * 3 + 88, down: false, restarts: 4 },
      advice: 'Read why it ended: kubectl logs web -n shop -c app --previous',
    });
  });

  it('holds in a window that falls wholly within a back-off, and from one exit in the status', () => {
    expect(tell([ran(0, 2, { restarts: 9 })], span(200, 260))).toMatchObject({
      cause: 'crash-loop',
      exits: { down: true, downSeconds: 60, restarts: 9 },
    });
  });

  it('holds while an instance is no older than those that crashed, and ends once it has outlived them', () => {
    const options = { starts: [400] };
    expect(tell(loop({}, 80), span(470, 480), options)?.cause).toBe('crash-loop');
    expect(tell(loop({}, 80), span(600, 660), options)).toBeUndefined();
  });

  it('may be a process that ends without an error, or one that crashes every quarter of an hour', () => {
    expect(tell(loop({ exitCode: 0, reason: 'Completed' })).exits.kind).toBe('completed');
    const slow = [0, 900, 1800].map((from, restarts) => ran(from, from + 899, { restarts }));
    expect(tell(slow, span(0, 2700)).exits.count).toBe(3);
  });

  it('is no OOM kill for code 137 alone, nor for a child that was lost before an orderly end', () => {
    expect(tell(loop({ exitCode: 137 }))).toMatchObject({
      cause: 'crash-loop',
      summary: expect.stringMatching(/SIGKILL/),
    });
    expect(tell(loop({ exitCode: 143, reason: 'OOMKilled' })).cause).toBe('crash-loop');
  });

  it('keeps the CPU cause only if a probe had time to fail', () => {
    const deadlines = { probe: 'liveness', startSeconds: 30, laterSeconds: 30 };
    const causeAfter = (life, options) =>
      tell(loop({ exitCode: 137, heldBy: 'limit' }, life), span(0, 400), options).cause;
    expect([causeAfter(30, { deadlines }), causeAfter(5, { deadlines }), causeAfter(30)]).toEqual([
      'limit',
      'crash-loop',
      'crash-loop',
    ]);
  });

  it('is not down once its pod is gone', () => {
    const exits = [...loop(), { ...removalAt(310_000, 'at-300'), seenAt: 310_000 }];
    expect(tell(exits).exits).toMatchObject({ down: false, downSeconds: 98 * 3 + 8, restarts: 3 });
    expect(tell(exits, span(320, 380))).toBeUndefined();
  });
});

it.each([
  ['code 137 alone', [ran(-9000, 30, { exitCode: 137 })]],
  ['a Job that completes', [ran(0, 30, { exitCode: 0, reason: 'Completed', final: true })]],
  [
    'a rollout that has to kill a pod with restarts behind it',
    [ran(0, 30, { exitCode: 137, restarts: 5, final: true })],
  ],
  ['two restarts while a dependency starts', loop().slice(0, 2)],
  ['one crash after a long life, with restarts long ago', [ran(-90_000, 30, { restarts: 7 })]],
  [
    'an eviction for disk',
    [ran(0, 30, { exitCode: 137, reason: 'Evicted', evictedFor: 'ephemeral-storage', final: true })],
  ],
  ['an OOM kill before the window', [ran(-9000, -120, OOM)], { starts: [-119] }],
  ['a loop after the window', loop().map((exit) => ({ ...exit, endedAt: exit.endedAt + 500_000 }))],
])('%s is no finding', (_, exits, options?) => {
  expect(tell(exits, span(0, 400), options)).toBeUndefined();
});
