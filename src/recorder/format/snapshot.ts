/** A snapshot file: a line of text, a head, blocks as in the data folder, and their count. It may come from anybody. */
import type { Check, StatusReply } from '../../model/api.js';
import type { Span } from '../../model/rate.js';
import { overlaps } from '../../model/spans.js';
import type { Description } from '../../model/target.js';
import { framesIn } from '../../util/frames.js';
import {
  type Archive,
  type Block,
  FORMAT_VERSION,
  NO_TIME,
  type Tier,
  bodyOf,
  framed,
  headerOf,
  storedBlock,
} from './blocks.js';
import { ByteReader, ByteWriter, FormatError } from './bytes.js';
import { decodeDescriptions } from './descriptions.js';
import { decodeAnyPiece } from './read.js';
import { decodeSeconds } from './seconds.js';
import { amount, list, object, oneOf, optional, record, text, time, within } from './shapes.js';

type SavedStatus = Omit<StatusReply, 'recorder' | 'snapshot'>;

export interface SnapshotHead {
  window: Span;
  namespace?: string;
  pod?: string;
  status: SavedStatus;
}

export const MAX_SNAPSHOT_BYTES = 16 * 2 ** 20;
const MAX_INFLATED_BYTES = 256 * 2 ** 20;
const MAX_DESCRIPTION_BYTES = 48 * 2 ** 20;
const MAX_FRAMES = 100_000;
const MAX_DESCRIPTIONS = 100_000;
const MAX_WINDOW_MS = 400 * 86_400_000;
const FIRST_LINE = /^podcpu snapshot (\d{1,6})\n/;

const head = object<SnapshotHead>({
  window: object({ start: time, end: time }),
  namespace: optional(text),
  pod: optional(text),
  status: object<SavedStatus>({
    version: text,
    node: text,
    mode: oneOf(['node', 'sidecar', 'standalone']),
    source: oneOf(['cgroup', 'docker', 'proc']),
    startedAt: time,
    now: time,
    stepSeconds: within(0.01, 3600),
    historySeconds: within(0, 86_400),
    pods: amount,
    containers: amount,
    checks: list(
      object<Check>({
        name: text,
        state: oneOf(['ok', 'off', 'limited', 'failing']),
        detail: text,
        mend: optional(text),
      }),
      100,
    ),
    health: (value) => object({ tickSeconds: optional(amount), missedTicks: amount, errors: record(amount) })(value),
  }),
});

function framedJson(value: unknown, version: number): Buffer {
  const writer = new ByteWriter();
  writer.json(value);
  return framed('snapshot', writer.take(), { ...NO_TIME, version });
}

export const snapshotStart = (value: SnapshotHead, version: number): Buffer =>
  Buffer.concat([Buffer.from(`podcpu snapshot ${version}\n`), framedJson(value, version)]);

/** `frames` counts those before it. */
export const snapshotEnd = (frames: number, version: number): Buffer => framedJson({ frames }, version);

function fail(reason: string): never {
  throw new FormatError(reason);
}

function whyNoSnapshot(bytes: Buffer): string {
  const start = bytes.toString('latin1', 0, 64);
  if (/^podcpu snapshot \d+\r\n/.test(start))
    return 'its line ends were changed to CRLF, which damages it: copy it again as a binary file';
  if (start.replaceAll('\0', '').includes('podcpu snapshot'))
    return 'it was saved as text, which damages it: save it with -f FILE, and copy it as a binary file';
  return start.startsWith('PK') ? 'it is a zip archive: unpack it first' : 'it does not begin as one';
}

/** Reads every block once, so that a file is refused as a whole and never gives half an answer. */
export function readSnapshot(bytes: Buffer): { head: SnapshotHead; archive: Archive } {
  const [line, version] = FIRST_LINE.exec(bytes.toString('latin1', 0, 32)) ?? fail(whyNoSnapshot(bytes));
  if (Number(version) > FORMAT_VERSION)
    fail(`it has format ${version}, and this podcpu reads format ${FORMAT_VERSION}: upgrade podcpu`);
  const payloads: Buffer[] = [];
  for (const payload of framesIn(bytes.subarray(line.length), () => fail('it is damaged or cut short: copy it again')))
    if (payloads.push(payload) > MAX_FRAMES) fail(`it has more than ${MAX_FRAMES} frames`);
  const [first, last] = [payloads[0], payloads.at(-1)].map((payload) =>
    payload && payloads.length > 1 && headerOf(payload).kind === 'snapshot'
      ? new ByteReader(bodyOf(payload)).json()
      : fail('it is cut short: copy it again'),
  );
  if (object({ frames: amount })(last).frames !== payloads.length - 1) fail('a part of it is missing: copy it again');
  const checked = head(first);
  const { start, end } = checked.window;
  if (!(start >= 0 && start < end && end - start <= MAX_WINDOW_MS)) fail('its window makes no sense');

  const descriptions = new Map<number, Description>();
  const blocks: Block[] = [];
  const inflated = { all: 0, descriptions: 0 };
  for (const payload of payloads.slice(1, -1)) {
    const [header, body] = [headerOf(payload), bodyOf(payload)];
    inflated.all += body.length;
    inflated.descriptions += header.kind === 'descriptions' ? body.length : 0;
    if (inflated.all > MAX_INFLATED_BYTES || inflated.descriptions > MAX_DESCRIPTION_BYTES)
      fail('it inflates to too much');
    if (header.kind === 'snapshot') fail('it has two heads');
    if (header.kind === 'descriptions') {
      for (const one of decodeDescriptions(body, descriptions)) descriptions.set(one.key, one);
      if (descriptions.size > MAX_DESCRIPTIONS) fail(`it describes more than ${MAX_DESCRIPTIONS} targets`);
      continue;
    }
    const block = storedBlock(header.kind, payload, () => descriptions);
    if (header.kind === 'minutes' || header.kind === 'hours')
      decodeAnyPiece({ ...block, body: () => body }, { wanted: () => true });
    else for (const target of decodeSeconds(body, (key) => descriptions.has(key)).targets) void target;
    blocks.push(block);
  }
  const within = (tier: Tier, span: Span) => blocks.filter((block) => block.tier === tier && overlaps(block, span));
  const archive = {
    blocks: within,
    oldest: () => start,
    // A long snapshot has the seconds of its last minute alone.
    holds: (tier: Tier, span: Span) =>
      tier === 'seconds'
        ? within(tier, span).length > 0 && within('minutes', span).every((minute) => within(tier, minute).length > 0)
        : within(tier, span).length > 0,
  };
  return { head: checked, archive };
}
