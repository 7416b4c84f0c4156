/** From a profile to a request and a limit. It knows nothing of where they would go. docs/sizing.md has the rules. */
import { type Needs, PHASES, type Profile, type Setting } from '../model/advice.js';
import type { Resources } from '../model/pod.js';
import { secondsOf } from '../model/spans.js';
import { DAY_MS, formatDuration } from '../util/duration.js';
import { formatPercent } from '../util/format.js';
import { quantity } from '../util/quantity.js';
import { BUCKET_RATIO, peakOf, quantileOf, secondsIn } from './histogram.js';
import { roundDown, roundUp } from './need.js';
import type { RunningProfile } from './release.js';
import * as T from './thresholds.js';

/** `keep` raises the limits that there are, and adds none but a runaway's. `always` adds and lowers them too. */
export const LIMIT_POLICIES = ['keep', 'always', 'never'] as const;

export interface Policy {
  limits: (typeof LIMIT_POLICIES)[number];
  minHistorySeconds: number;
  /** Whether the namespace charges for limits, by a quota or a ratio to the request. Otherwise a lower one frees nothing. */
  countsLimits?: boolean;
  /** Whether it is meant to keep running. One that then never outlives its start-up is dying, and has not shown its demand. */
  keepsRunning?: boolean;
}

export interface Suggestion {
  /** False where there is too little history to suggest anything. */
  sized: boolean;
  request?: number;
  limit?: number;
  reason: string;
}

/** A replica is hot if its mean need is this many times what the workload's request is sized by. */
const HOT_RATIO = 2;

const HELD = { request: 'waited for others', limit: 'throttled' };

/** Over all replicas. */
export const historyOf = ({ request }: Profile): number => secondsIn(request.startup, request.steady, request.held);

export function startupNeed(profile: Profile, setting: Setting): number | undefined {
  const cores = quantileOf(T.SERVED_SHARE[setting], profile[setting].startup);
  return cores && roundUp(cores / Math.sqrt(BUCKET_RATIO));
}

/** A container that never outlives its start-up is sized by that. */
function steadyNeed({ startup, steady, held, heldLately = 0 }: Needs, setting: Setting): number {
  const served = T.SERVED_SHARE[setting];
  const usual = quantileOf(served, steady, held) ?? quantileOf(served, startup) ?? 0;
  // A bucket's top is a little above the figure that `why` gives, which is in it.
  return Math.max(
    usual > heldLately * BUCKET_RATIO ? usual / Math.sqrt(BUCKET_RATIO) : heldLately,
    T.MIN_CORES[setting],
  );
}

const heldShare = ({ steady, held }: Needs): number => secondsIn(held) / (secondsIn(steady, held) || 1);

const isHeld = (profile: Profile, setting: Setting): boolean =>
  profile[setting].heldLately !== undefined || heldShare(profile[setting]) > 1 - T.SERVED_SHARE[setting];

/** Small differences are not worth a rollout. While something holds a container back, its usage is no reason to go down. */
function settled(
  need: number,
  now: number | undefined,
  { mayFall, urgent }: { mayFall: boolean; urgent: boolean },
): number {
  if (!now) return roundUp(need);
  const rises = need > now * (urgent ? 1 : T.KEEP_BETWEEN.high);
  return rises || (mayFall && need < now * T.KEEP_BETWEEN.low) ? roundUp(need) : now;
}

function heldText(profile: Profile, setting: Setting): string | undefined {
  const needs = profile[setting];
  if (!isHeld(profile, setting)) return undefined;
  const share = heldShare(needs);
  return share < 0.01 ? `${HELD[setting]} just now` : `${HELD[setting]} in ${formatPercent(share)} of minutes`;
}

/** With little history, only what `why` would say now is suggested. */
function fromLittle(
  profile: Profile,
  now: Resources,
  seconds: number,
  policy: Policy,
  guaranteed: boolean,
): Suggestion {
  const little = `too little history: ${formatDuration(seconds * 1000)} of ${formatDuration(policy.minHistorySeconds * 1000)}`;
  const raised = (need: number | undefined, cores = 0) => (need !== undefined && need > cores ? need : undefined);
  const limit = raised(profile.limit.heldLately, now.cpuLimit ?? Infinity);
  const request = raised(Math.min(profile.request.heldLately ?? 0, limit ?? now.cpuLimit ?? Infinity), now.cpuRequest);
  if (limit === undefined && request === undefined) return { sized: false, reason: little };
  return {
    sized: true,
    request: request === undefined ? now.cpuRequest : roundUp(request),
    limit: policy.limits === 'never' && !guaranteed ? undefined : (limit ?? now.cpuLimit),
    reason: `${HELD[limit === undefined ? 'request' : 'limit']} just now; otherwise ${little}`,
  };
}

/**
 * For one that others waited for in most of its minutes. It is not fed, and gets a limit if it has none. A limit that it
 * has is not lowered, since that would be below what a replica used.
 */
function forRunaway({ limit: needs }: Profile, now: Resources, { limits }: Policy): Suggestion | undefined {
  const usual = quantileOf(T.SERVED_SHARE.limit, needs.restrained);
  if (!usual || secondsIn(needs.restrained) <= secondsIn(needs.steady, needs.held)) return undefined;
  const cores = Math.max(roundDown(usual), now.cpuRequest ?? 0);
  const kept = { sized: true, request: now.cpuRequest ?? T.MIN_CORES.request, limit: now.cpuLimit };
  const fills = 'it fills its node, far beyond its request, and others wait';
  if (now.cpuLimit === undefined && limits !== 'never')
    return { ...kept, limit: cores, reason: `${fills}: a limit spares them` };
  if ((now.cpuLimit ?? Infinity) > usual)
    return { ...kept, reason: `${fills}: \`why\` advises a limit of ${quantity(cores)}, below what it uses` };
  return { ...kept, reason: 'its limit keeps it from filling its node, where others would wait' };
}

/** Whether what has held it lately, or often, is mostly that others need it restrained. */
function crowdsAtTimes(profile: Profile): boolean {
  const { restrained, heldLately } = profile.limit;
  return (
    isHeld(profile, 'request') &&
    heldLately === undefined &&
    secondsIn(restrained) * 2 > secondsIn(profile.request.held)
  );
}

function suggestFor(profile: RunningProfile, now: Resources, guaranteed: boolean, policy: Policy): Suggestion {
  // A hundred replicas that ran for a minute have not seen an hour.
  const seconds = Math.min(historyOf(profile), secondsOf(profile));
  const isLittle = seconds < policy.minHistorySeconds;
  const isStale = isLittle && profile.request.heldLately === undefined;
  const runaway = guaranteed || isStale ? undefined : forRunaway(profile, now, policy);
  if (runaway) return runaway;
  if (isLittle) return fromLittle(profile, now, seconds, policy, guaranteed);

  const isDying = policy.keepsRunning === true && secondsIn(profile.request.steady, profile.request.held) === 0;
  const mayFall = !isDying && !isHeld(profile, 'request') && !isHeld(profile, 'limit');
  const settle = (setting: Setting, need: number, cores?: number) =>
    settled(need, cores, { mayFall, urgent: profile[setting].heldLately !== undefined });
  const [requestNeed, limitNeed] = [steadyNeed(profile.request, 'request'), steadyNeed(profile.limit, 'limit')];
  const { busiest } = profile;
  const hot = busiest && busiest.cores > requestNeed * HOT_RATIO ? busiest : undefined;
  // One hot replica is no reason to reserve more for all, but it keeps what it has.
  const request = settle(
    'request',
    Math.max(requestNeed, Math.min(hot?.cores ?? 0, now.cpuRequest ?? 0)),
    now.cpuRequest,
  );
  const notes = [heldText(profile, 'limit'), heldText(profile, 'request')].filter((note) => note !== undefined);
  if (isDying) notes.push('it has never outlived its start-up, so nothing is lowered');
  if (notes.length === 0) notes.push(`${quantity(roundUp(requestNeed))} covers its busy seconds`);
  if (profile.request.heldLately !== undefined)
    notes.push(
      request > (now.cpuRequest ?? T.MIN_CORES.request)
        ? 'sized for its worst minute, where `why` takes the mean'
        : 'no larger request is advised, and `why` gives the reason',
    );
  if (hot) notes.push(`pod ${hot.pod} needs ${quantity(roundUp(hot.cores))}, far more than the others`);
  if (!guaranteed && crowdsAtTimes(profile)) {
    const reason = 'at times others wait for it, or would without a limit: see `why`';
    if (now.cpuLimit !== undefined) return { sized: true, request: now.cpuRequest, limit: now.cpuLimit, reason };
    notes.push(reason);
  }
  const limited = guaranteed || policy.limits === 'always' || (policy.limits === 'keep' && now.cpuLimit !== undefined);
  if (!limited) return { sized: true, request, reason: notes.join('; ') };

  // A limit reserves nothing, so it covers start-up too. A Guaranteed pod's does reserve, and is not raised for that.
  const startup = startupNeed(profile, 'limit') ?? 0;
  const forStartup = guaranteed ? Math.min(startup, now.cpuLimit ?? Infinity) : startup;
  // A sample cannot see the busiest period, so a limit is lowered only where that frees something, or on demand.
  const lowers =
    guaranteed || ((policy.countsLimits === true || policy.limits === 'always') && !profile.limit.restrained);
  const floor = Math.max(Math.min(request, now.cpuLimit ?? Infinity), lowers ? 0 : (now.cpuLimit ?? 0));
  // A rare peak does not raise a limit, but none is lowered below it.
  const peak = Math.min(peakOf(...PHASES.map((phase) => profile.limit[phase])), now.cpuLimit ?? Infinity);
  const limit = Math.max(settle('limit', Math.max(limitNeed, forStartup, peak), now.cpuLimit), floor);
  if (startup > limitNeed * T.KEEP_BETWEEN.high) notes.push(`start-up needs a limit of ${quantity(startup)}`);
  else if (mayFall && (guaranteed || limit !== now.cpuLimit)) notes.push(`${quantity(limit)} its bursts`);
  if (guaranteed) notes.push('stays Guaranteed');
  return { sized: true, request: guaranteed ? limit : Math.min(request, limit), limit, reason: notes.join('; ') };
}

/** Until the release that runs has seen a day's busy hours, nothing is lowered below what earlier ones needed. */
export function suggest(profile: RunningProfile, now: Resources, guaranteed: boolean, policy: Policy): Suggestion {
  const own = suggestFor(profile, now, guaranteed, policy);
  if (!profile.allReleases) return own;
  if (!own.sized) return { ...own, reason: `not enough to tell of the release that runs; ${own.reason}` };
  const reason = `${own.reason}; for the release that runs`;
  if (profile.end - profile.start >= DAY_MS) return { ...own, reason };
  const all = suggestFor(profile.allReleases, now, guaranteed, policy);
  const kept = (setting: Setting, today = Infinity) =>
    own[setting] && Math.max(own[setting], Math.min(all[setting] ?? 0, today));
  const [request, limit] = [kept('request', now.cpuRequest), kept('limit', now.cpuLimit)];
  if (request === own.request && limit === own.limit) return { ...own, reason };
  return { ...own, request, limit, reason: `${reason}, but it is under a day old, and earlier ones needed more` };
}
