/** `--fail-on`: an exit code that a pipeline can gate on. */
import type { Client } from '../client/client.js';
import type { Source } from '../client/coverage.js';
import { blindToDeaths } from '../client/lacks.js';
import { CAUSES, type Cause, isExitCause, isTrouble } from '../model/causes.js';
import { warn } from '../terminal/output.js';
import { badValue } from '../util/errors.js';
import type { Flag } from './usage/flags.js';

export const EXIT = { passed: 0, undecided: 1, found: 2 };

export type FailOn = (Cause | 'any')[];

function listOf<T extends string>(choices: readonly T[]) {
  const parse = (text: string, name: string, earlier: T[] = []): T[] => [
    ...earlier,
    ...text
      .split(',')
      .map((typed) => choices.find((one) => one === typed.trim().toLowerCase()))
      .map((one) => one ?? badValue(name, text, `one or more of ${choices.join(', ')}`)),
  ];
  return Object.assign(parse, { choices });
}

export const GATE_FLAGS = {
  'fail-on': {
    value: 'CAUSES',
    help: 'any, or such as limit,oom-kill: exit 2 if one is found, and 1 if the answer is partial or unknown',
    parse: listOf<FailOn[number]>(['any', ...CAUSES.filter(isTrouble)]),
  },
} satisfies Record<string, Flag>;

export const DIFF_GATE_FLAGS = {
  'fail-on': {
    value: 'VERDICT',
    help: 'any or worse: exit 2 if it is worse, and 1 if the answer is partial or unknown',
    parse: listOf(['any', 'worse']),
  },
} satisfies Record<string, Flag>;

export const failing = (failOn: FailOn, causes: Cause[]): Cause[] =>
  [...new Set(causes)].filter((cause) => isTrouble(cause) && (failOn.includes('any') || failOn.includes(cause)));

export function found(what: string[]): number {
  warn(`--fail-on found: ${what.join(', ')}`);
  return EXIT.found;
}

export function undecided(lacks: string[]): number {
  warn(`--fail-on cannot decide: ${[...new Set(lacks)].join('; ')}`);
  return EXIT.undecided;
}

interface Evidence {
  causes: Cause[];
  /** The agents that may be too old to tell of deaths, where `lacks` does not say so. */
  sources?: Source[];
  /** It may ask the agents more, so it is called only if nothing was found. */
  lacks(): string[] | Promise<string[]>;
}

/** What was found stands, whatever else the answer lacks. To pass takes a whole answer. */
export async function gate(client: Client, failOn: FailOn, evidence: Evidence): Promise<number> {
  const causes = failing(failOn, evidence.causes);
  if (causes.length > 0) return found(causes);
  const lacks = await evidence.lacks();
  if (lacks.length === 0 && failing(failOn, CAUSES).some(isExitCause))
    lacks.push(...(await blindToDeaths(client, evidence.sources ?? [])));
  return lacks.length > 0 ? undecided(lacks) : EXIT.passed;
}
