/** A container's exits, and its leak, in words. */
import { RESOURCES } from '../../advice/resources.js';
import { MAX_STEP } from '../../advice/thresholds.js';
import type { ExitKind, Exits } from '../../model/diagnosis.js';
import type { Leak } from '../../model/memory-trend.js';
import type { Target } from '../../model/target.js';
import { memoryQuantity } from '../../util/quantity.js';
import { duration } from '../words.js';

const { about, roundUp } = RESOURCES.memory;

/** Seconds. Growth for less than this may be a start-up that loads data. */
const BRIEF_LIFE_SECONDS = 120;

const SIGNALS: Record<number, string> = {
  132: 'SIGILL',
  134: 'SIGABRT',
  135: 'SIGBUS',
  137: 'SIGKILL',
  139: 'SIGSEGV',
  143: 'SIGTERM',
};

export const times = (count: number): string => (count === 1 ? 'once' : count === 2 ? 'twice' : `${count} times`);

const listed = (items: string[]): string => [items.slice(0, -1).join(', '), items.at(-1)].filter(Boolean).join(' and ');

function rate(bytesPerSecond: number): string {
  return bytesPerSecond * 60 >= 2 ** 20
    ? `${about(bytesPerSecond * 60)} a minute`
    : `${about(bytesPerSecond * 3600)} an hour`;
}

const itsLimit = ({ limitBytes }: Exits, whose = 'its'): string =>
  `${whose} ${limitBytes === undefined ? '' : `${memoryQuantity(limitBytes)} `}memory limit`;

function whoGrew({ grower }: Exits, { pod, name }: Target): string {
  if (!grower) return 'What took the memory was not seen.';
  const isItself = grower.name === name && grower.pod === pod?.name && grower.namespace === pod?.namespace;
  const other = grower.pod === undefined ? grower.name : `${grower.namespace}/${grower.pod} (${grower.name})`;
  return `${isItself ? 'It' : other} had grown most, by ${about(grower.grownBytes)}.`;
}

function raise({ limitBytes }: Exits): string {
  return limitBytes === undefined ? '' : ` to ${memoryQuantity(roundUp(limitBytes * MAX_STEP))}`;
}

function logs({ pod, name }: Target): string {
  return pod ? `kubectl logs ${pod.name} -n ${pod.namespace} -c ${name} --previous` : `docker logs ${name}`;
}

const forNode = (_: Exits, { pod }: Target): string =>
  pod
    ? 'Give what grew a memory limit, and this pod a memory request that covers its use: pods above their requests go first.'
    : 'Give what grew a memory limit.';

type Wording = (exits: Exits, target: Target) => string;

const WORDS: Record<ExitKind, { what: Wording; why?: Wording; advice: Wording }> = {
  limit: {
    what: (exits) => `It was OOM-killed ${times(exits.count)} at ${itsLimit(exits)}`,
    advice: (exits) => `Raise its memory limit${raise(exits)}. Its demand is unknown, so that is a step.`,
  },
  startup: {
    what: (exits) => `It was OOM-killed ${times(exits.count)} at ${itsLimit(exits)}`,
    why: () => 'Its start-up needs more than the limit.',
    advice: (exits) =>
      `Raise its memory limit${raise(exits)}, so that it can start. Its demand is unknown, so that is a step.`,
  },
  leak: {
    what: (exits) => `It was OOM-killed ${times(exits.count)} at ${itsLimit(exits)}`,
    why: ({ growthBytesPerSecond = 0 }) =>
      `It looks like a leak: its memory grew steadily, by ${rate(growthBytesPerSecond)}.`,
    advice: (exits) =>
      'Find the leak: a higher limit only delays the kill.' +
      (exits.lifeSeconds.every((seconds) => seconds < BRIEF_LIFE_SECONDS)
        ? ` If it was still loading data, raise its memory limit${raise(exits)}.`
        : ''),
  },
  'pod-limit': {
    what: (exits) => `It was OOM-killed ${times(exits.count)} at ${itsLimit(exits, "its pod's")}`,
    advice: (exits) => `Raise the memory limit in the pod's spec.resources${raise(exits)}.`,
  },
  child: {
    what: ({ count }) => `A process in it was OOM-killed ${times(count)}, while the container lived on`,
    why: (exits, target) =>
      `No restart shows this.${exits.grower ? ` The node ran out of memory. ${whoGrew(exits, target)}` : ''}`,
    advice(exits, target) {
      if (exits.grower) return forNode(exits, target);
      if (exits.limitBytes === undefined) return "It has no memory limit, so check the node's memory.";
      return `Raise ${itsLimit(exits)}${raise(exits)}, or run fewer processes at once.`;
    },
  },
  node: {
    what: ({ count }) => `It was OOM-killed ${times(count)} because the node ran out of memory`,
    why: whoGrew,
    advice: forNode,
  },
  evicted: { what: () => 'The kubelet evicted it because the node was short of memory', why: whoGrew, advice: forNode },
  unknown: {
    what: ({ count }) => `It was OOM-killed ${times(count)}`,
    why: () => 'Whether a limit or the node ran out is not known: the agent has no count of it from that moment.',
    advice: (exits) =>
      `The node's kernel log says which: "Memory cgroup out of memory" is a limit.` +
      (exits.limitBytes === undefined ? '' : ` If so, raise ${itsLimit(exits)}${raise(exits)}.`),
  },
  error: {
    what: ({ count, reason }) => `It ${reason === 'StartError' ? 'failed to start' : 'crashed'} ${times(count)}`,
    why: ({ exitCode }) =>
      exitCode === 137 || exitCode === 143
        ? 'No OOM kill was reported: a failed probe, or something else, sent that signal.'
        : '',
    advice: (_, target) => `Read why it ended: ${logs(target)}`,
  },
  completed: {
    what: ({ count }) => `It ended ${times(count)} without an error, and is restarted each time`,
    advice: (_, target) =>
      `Keep its process in the foreground, or run it as a one-off job. A failed probe also ends it so. See: ${logs(target)}`,
  },
  probe: {
    what: ({ count }) => `It was restarted ${times(count)} while it was held back`,
    why: () => 'Its probe had time to fail, and likely ended it.',
    advice: () => 'Ask about a window in which it ran for what to change, or give its probe longer.',
  },
};

/** How long it was down, and how often it has been restarted in all. */
export function downSentence({ down, downSeconds, restarts = 0, count }: Exits): string {
  const inAll = restarts > count ? `It has been restarted ${times(restarts)} in all.` : '';
  const wasDown =
    downSeconds >= 1
      ? `It was down for ${duration(downSeconds)}${down ? ', and still is' : ''}.`
      : down
        ? 'It is down.'
        : '';
  return [wasDown, inAll].filter(Boolean).join(' ');
}

export function exitsInWords(exits: Exits, target: Target): { summary: string; advice: string } {
  const { what, why, advice } = WORDS[exits.kind];
  const { lifeSeconds, exitCode, count, kind } = exits;
  const signal = SIGNALS[exitCode ?? 0];
  const code =
    exitCode === undefined ? '' : ` (exit code ${exitCode}${signal && kind === 'error' ? `, ${signal}` : ''})`;
  const lives = listed(lifeSeconds.map((seconds) => (seconds < 1 ? 'under 1s' : duration(seconds))));
  const lived =
    lives && kind !== 'child' ? `, ${count > lifeSeconds.length ? 'lately ' : ''}after running for ${lives}` : '';
  const summary = [
    `${what(exits, target)}${code}${lived}.`,
    why?.(exits, target),
    downSentence(exits),
    exits.partial && 'Its earlier exits are too many to count.',
  ];
  return { summary: summary.filter(Boolean).join(' '), advice: advice(exits, target) };
}

export function leakSentence({ bytesPerSecond, seconds, secondsLeft }: Leak): string {
  const grown = `Its memory has grown steadily for ${duration(seconds)}, by ${rate(bytesPerSecond)}`;
  if (secondsLeft === undefined) return `${grown}, and it has no limit.`;
  return `${grown}: if that goes on, it reaches its limit in about ${duration(Number(Math.max(1, secondsLeft).toPrecision(2)))}.`;
}
