/**
 * Minutes in format 1, as measurements. They are read from what 0.2.0 stored, and written for a snapshot that it asks for.
 * The JSON has the node's figures and a list of causes. The targets follow as in seconds.ts, and a target's part is:
 *
 * - Flags, a uint: 1 it could be diagnosed, 2 its seconds were kept. The time sampled, a uint in 0.1 s.
 * - Mean cores, peak cores and waiting share: an int each, in 0.0001.
 * - Periods, throttled periods, and its end in ms from the block's start: an int each.
 * - A uint count of causes. Each has its index; its start (an int), length and time held, in 0.1 s; and the time waited, the
 *   time run and (an int) its weight less the time waited, in 0.01 s.
 * - A uint count of sizes. Each has flags (1 start-up, 2 contended, 4 throttled), a time in 0.1 s, and a request and a limit
 *   in millicores.
 */
import type { Need } from '../../model/advice.js';
import { CAUSES } from '../../model/causes.js';
import type { NodeDiagnosis } from '../../model/diagnosis.js';
import {
  type CauseSums,
  type Measurement,
  type TargetSums,
  emptyCause,
  emptyMeasurement,
  meanCoresOf,
} from '../../model/measurement.js';
import { type Piece, emptyNode, modesOf } from '../../model/node-measurement.js';
import { CPU_MODES } from '../../model/sample.js';
import { ratio } from '../../model/spans.js';
import type { Block } from './blocks.js';
import { ByteReader, ByteWriter } from './bytes.js';
import { MAX_CPUS } from './descriptions.js';
import type { PieceFilter } from './pieces.js';
import { amount, list, load, object, optional, record, text, within } from './shapes.js';
import { keyedParts } from './tables.js';

/** Cores and shares are stored in ten-thousandths, and seconds in hundredths. */
const [FINE, CENTI, MILLI] = [1e4, 100, 1000];
const MAX_CAUSES = 64;
const [JUDGED, STARTUP, CONTENDED, THROTTLED] = [1, 1, 2, 4];

const head = object({
  causes: list(text, MAX_CAUSES),
  node: object({
    seconds: amount,
    verdict: text,
    waitingShare: optional(amount),
    cpuCount: optional(within(1, MAX_CPUS)),
    load,
    modes: optional(record(amount)),
  }),
});

const offset = within(-1e10, 1e10);
const times = (value: number | undefined, scale: number) => (value === undefined ? undefined : value * scale);

export function decodeMinuteV1(block: Block, { wanted }: PieceFilter): Piece {
  const reader = new ByteReader(block.body());
  const { causes, node: stored } = head(reader.json());
  const span = { start: block.start, end: block.end };
  const { seconds, waitingShare, cpuCount, modes = {} } = stored;
  const node = { ...emptyNode(span), seconds, waitingShare, cpuCount, seen: [{ ...span }] };
  for (const mode of CPU_MODES) node[mode] = modes[mode];
  [node.load1, node.load5, node.load15] = stored.load ?? [];
  if (stored.verdict === 'saturated')
    Object.assign(node, {
      saturated: [{ ...span }],
      saturatedSeconds: seconds,
      saturatedWaitingSeconds: (waitingShare ?? 0) * seconds,
    });
  let hasPods = false;
  const targets = keyedParts(reader, (key): TargetSums | undefined => {
    const description = block.descriptions.get(key);
    hasPods ||= description?.target.pod !== undefined;
    if (!description || !wanted(description)) return undefined;
    const sums = readTarget(reader, emptyMeasurement(span), causes, description.target.kind === 'container');
    sums.quotaCores = description.settings.at(-1)?.quotaCores;
    return { description, sums };
  });
  return { ...span, node, targets: [...targets], hasPods };
}

function readTarget(
  reader: ByteReader,
  sums: Measurement,
  causes: readonly string[],
  isContainer: boolean,
): Measurement {
  const seconds = (): number => reader.count(1e8) / 10;
  const positive = (scale: number) => {
    const value = reader.int();
    return value && Math.abs(value) / scale;
  };
  const { start: blockStart } = sums;
  const isJudged = reader.count(255) & JUDGED;
  sums.seconds = seconds();
  sums.cpuSeconds = times(positive(FINE), sums.seconds);
  [sums.peakCores, sums.waitingShare] = [positive(FINE), positive(FINE)];
  [sums.periods, sums.throttledPeriods] = [positive(1), positive(1)];
  const ended = reader.int();
  sums.endedAt = ended === undefined ? undefined : blockStart + offset(ended);
  for (let left = reader.count(MAX_CAUSES); left > 0; left--) {
    const name = causes[reader.uint()];
    const start = blockStart + offset((reader.int() ?? 0) * 100);
    const end = start + seconds() * 1000;
    const run = {
      start,
      end,
      seconds: seconds(),
      waitedSeconds: reader.uint() / CENTI,
      cpuSeconds: reader.uint() / CENTI,
    };
    // Its weight was the part of the wait that no quota would have imposed anyway.
    const weight = Math.max(0, run.waitedSeconds + (reader.int() ?? 0) / CENTI);
    const harm = run.seconds * Math.min(1, ratio(weight, run.cpuSeconds + run.waitedSeconds) ?? 0);
    const cause = CAUSES.find((one): one is CauseSums['cause'] => one === name && one !== 'healthy') ?? 'unknown';
    if (run.seconds > 0)
      sums.causes.push({ ...emptyCause({ start, end, cause, brief: false }), ...run, harm, runs: [{ ...run, harm }] });
  }
  if (!isJudged && isContainer && sums.seconds > 0)
    sums.causes.push({
      ...emptyCause({ ...sums, cause: 'unknown', doubt: 'unstated', brief: false }),
      seconds: sums.seconds,
      cpuSeconds: sums.cpuSeconds ?? 0,
    });
  const needs: Need[] = (sums.needs = []);
  for (let left = reader.count(8); left > 0; left--) {
    const [marks, lasted] = [reader.count(255), seconds()];
    for (const [setting, held] of [
      ['request', CONTENDED],
      ['limit', THROTTLED],
    ] as const) {
      const phase = marks & STARTUP ? 'startup' : marks & held ? 'held' : 'steady';
      needs.push({ setting, phase, seconds: lasted, cores: reader.uint() / MILLI });
    }
  }
  return sums;
}

/** What format 1 stored of the verdicts on a minute. */
export interface VerdictsV1 {
  node: NodeDiagnosis['verdict'];
  of(target: TargetSums): { isJudged: boolean; needs: readonly Need[] };
}

export function encodeMinuteV1({ start, node, targets }: Piece, verdicts: VerdictsV1): Buffer {
  const [writer, part] = [new ByteWriter(), new ByteWriter()];
  const { seconds, waitingShare, cpuCount, load1, load5, load15 } = node;
  const load = load1 === undefined ? undefined : [load1, load5, load15];
  writer.json({
    causes: CAUSES,
    node: { seconds, verdict: verdicts.node, waitingShare, cpuCount, load, modes: modesOf(node) },
  });
  let lastKey = 0;
  for (const target of targets) {
    const { description, sums } = target;
    const {
      isJudged,
      needs: [request, limit],
    } = verdicts.of(target);
    writer.int(description.key - lastKey);
    lastKey = description.key;
    part.uint(isJudged ? JUDGED : 0);
    part.uint(sums.seconds * 10);
    for (const value of [meanCoresOf(sums), sums.peakCores, sums.waitingShare]) part.int(times(value, FINE));
    for (const value of [sums.periods, sums.throttledPeriods, sums.endedAt && sums.endedAt - start]) part.int(value);
    const causes = sums.causes.filter(({ cause, brief }) => cause !== 'unknown' && !brief);
    part.uint(causes.length);
    for (const one of causes) {
      part.uint(CAUSES.indexOf(one.cause));
      part.int((one.start - start) / 100);
      for (const value of [
        (one.end - one.start) / 100,
        one.seconds * 10,
        one.waitedSeconds * CENTI,
        one.cpuSeconds * CENTI,
      ])
        part.uint(value);
      part.int(((one.harm * (one.cpuSeconds + one.waitedSeconds)) / one.seconds - one.waitedSeconds) * CENTI);
    }
    part.uint(request && limit ? 1 : 0);
    if (request && limit) {
      part.uint(
        request.phase === 'startup'
          ? STARTUP
          : (request.phase === 'held' ? CONTENDED : 0) + (limit.phase === 'held' ? THROTTLED : 0),
      );
      for (const value of [request.seconds * 10, request.cores * MILLI, limit.cores * MILLI]) part.uint(value);
    }
    writer.part(part.take());
  }
  return writer.take();
}
