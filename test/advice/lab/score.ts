/** Judges trials by what was measured, and words the result. A trial has the rounds `free`, `before`, `after` and `again`. */
import { quantity } from '../../../src/util/quantity.js';

/** A p99 is back within this factor of the untroubled one, or within these milliseconds of it. */
const BACK = { factor: 2, ms: 10 };
/** Two plays of the same scene differ by less. */
const WORSE = { factor: 1.3, ms: 5 };

const within = (p99Ms, of, { factor, ms }) => p99Ms <= Math.max(of * factor, of + ms);

export const isBack = (round, free) => within(round.subject.p99Ms, free.subject.p99Ms, BACK);

/** The pods that a round left worse off. A neighbour is owed its request, and nothing beyond. */
function worseIn(round, before) {
  const servers = ['subject', 'bystander'].filter(
    (role) =>
      !within(round[role].p99Ms, before[role].p99Ms, WORSE) ||
      round[role].slowdown > before[role].slowdown * WORSE.factor,
  );
  const owed = Math.min(before.neighbourCores, before.sizes.neighbour?.request ?? 0);
  return round.neighbourCores * WORSE.factor < owed ? [...servers, 'neighbour'] : servers;
}

const roundsOf = ({ after, again }) => [after, again].filter(Boolean);
const worseAfter = (trial) => [...new Set(roundsOf(trial).flatMap((round) => worseIn(round, trial.before)))];

function verdictOf({ free, before, after, again }) {
  if (isBack(before, free)) return 'not hurt';
  if (!after) return 'NO CHANGE ADVISED';
  if (isBack(after, free)) return 'came back';
  return again && isBack(again, free) ? 'came back after a second step' : 'DID NOT COME BACK';
}

const times = (factor) => `${factor.toFixed(2)}×`;
const serverText = ({ p99Ms, slowdown }) => `${p99Ms.toFixed(0)} ms, ${times(slowdown)}`;
const sizeText = ({ request, limit }) => `request ${quantity(request)}${limit ? `, limit ${quantity(limit)}` : ''}`;

function roundLine(name, { sizes, fits, subject, bystander, neighbourCores, cause }) {
  const neighbour = sizes.neighbour
    ? `; neighbour (${sizeText(sizes.neighbour)}) ${neighbourCores.toFixed(2)} cores`
    : '';
  return `  ${name.padEnd(8)}(${sizeText(sizes.subject)}) ${serverText(subject)}, ${cause}; bystander ${serverText(bystander)}${neighbour}${fits ? '' : '; the requests exceed the node'}`;
}

function optionLine({ action, expectedSlowdown }) {
  return `  option  ${action}${expectedSlowdown ? `, predicted ${times(expectedSlowdown)}` : ''}`;
}

export function trialLines(trial) {
  const { scene, free, before, after, again } = trial;
  const worse = worseAfter(trial);
  return [
    `${scene.seed} ${scene.server}, ${scene.load}, ${scene.trouble}: ${verdictOf(trial)}${worse.length > 0 ? `; WORSE: ${worse.join(', ')}` : ''}`,
    roundLine('free', free),
    roundLine('before', before),
    before.option && optionLine(before.option),
    after && roundLine('after', after),
    again && optionLine(after.option),
    again && roundLine('again', again),
  ].filter(Boolean);
}

function predictionText(trials) {
  const errors = trials
    .filter(({ before, after }) => after && before.option.expectedSlowdown)
    .map(({ before, after }) => before.option.expectedSlowdown / after.subject.slowdown - 1);
  if (errors.length === 0) return 'no prediction';
  const sizes = errors.map(Math.abs).sort((a, b) => a - b);
  const median = (sizes[(sizes.length - 1) >> 1] + sizes[sizes.length >> 1]) / 2;
  const percent = (share) => `${Math.round(share * 100)}%`;
  return `${errors.length} predicted slowdowns were off from schedstat's by a median of ${percent(median)} and at most ${percent(sizes.at(-1))}, ${errors.filter((error) => error < 0).length} of them too low`;
}

function scoreLine(title, trials) {
  const count = (test) => trials.filter(test).length;
  const having = (verdict) => count((trial) => verdictOf(trial) === verdict);
  const worse = (test) => count((trial) => worseAfter(trial).some(test));
  return [
    `${title}: p99 came back in ${having('came back')} of ${trials.length}, and in ${having('came back after a second step')} more after a second step`,
    `another pod got worse in ${worse((role) => role !== 'subject')}, and the pod itself in ${worse((role) => role === 'subject')}`,
    `the requests exceeded the node in ${count((trial) => roundsOf(trial).some(({ fits }) => !fits))}`,
    `${predictionText(trials)}.`,
  ].join('; ');
}

export function scoreLines(trials) {
  const hurt = trials.filter(({ before, free }) => !isBack(before, free));
  const actionOf = ({ before }) => before.option?.action ?? 'no option';
  return [
    `${hurt.length} of ${trials.length} scenes hurt.`,
    ...[...new Set(hurt.map(actionOf))].map((action) =>
      scoreLine(
        action,
        hurt.filter((trial) => actionOf(trial) === action),
      ),
    ),
    scoreLine('All', hurt),
  ];
}
