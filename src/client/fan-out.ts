import { setTimeout as sleep } from 'node:timers/promises';
import { UserError, messageOf } from '../util/errors.js';
import type { Observer } from './client.js';

/** Each question is a port-forward through the API server. A large cluster's API server can take more at once. */
const CONCURRENCY = { least: 12, most: 32, itemsEach: 25 };
/** A question that takes this long gives up its turn, so that slow agents hold up no others. So many may do so at once. */
const SLOW = { afterMs: 2000, most: 64 };
const MAX_NAMED = 10;

export interface Failure {
  name: string;
  error: string;
}

export interface Answers<Answer> {
  answers: Answer[];
  failures: Failure[];
}

/** Asks a few at a time, and keeps the order. One that fails never costs the others' answers. */
export async function fanOut<Item extends { name: string }, Answer>(
  observer: Observer,
  items: Item[],
  ask: (item: Item) => Promise<Answer | undefined>,
): Promise<Answers<Answer>> {
  const outcomes: { answer?: Answer; failure?: Failure }[] = [];
  const queue = items.entries();
  let done = 0;
  const slow = new Set<Promise<void>>();
  const work = async () => {
    for (const [at, item] of queue) {
      const asking: Promise<void> = ask(item)
        .then(
          (answer) => ({ answer }),
          (error: unknown) => ({ failure: { name: item.name, error: messageOf(error) } }),
        )
        .then((outcome) => {
          outcomes[at] = outcome;
          slow.delete(asking);
          done++;
        });
      await Promise.race([asking, sleep(SLOW.afterMs, undefined, { ref: false })]);
      while (!outcomes[at] && slow.size >= SLOW.most) await Promise.race([asking, ...slow]);
      if (!outcomes[at]) slow.add(asking);
    }
  };
  const length = Math.min(CONCURRENCY.most, Math.max(CONCURRENCY.least, items.length / CONCURRENCY.itemsEach));
  const workers = Promise.all(Array.from({ length }, work)).then(() => Promise.all(slow));
  await observer.working(() => `Waiting for agents: ${done} of ${items.length} done`, workers);
  return {
    answers: outcomes.flatMap(({ answer }) => (answer === undefined ? [] : [answer])),
    failures: outcomes.flatMap(({ failure }) => failure ?? []),
  };
}

/** A sentence for each failure; past a screenful, only the names. */
export function failureNotes(failures: Failure[]): string[] {
  const notes = failures.slice(0, MAX_NAMED).map(({ name, error }) => `no answer for ${name}: ${error}`);
  const others = failures.slice(MAX_NAMED).map(({ name }) => name);
  return others.length > 0 ? [...notes, `nor for ${others.join(', ')}`] : notes;
}

/** With no answer at all there is nothing to show, and one sentence says why. */
export function requireAnswer<Answer>(outcome: Answers<Answer>): Answers<Answer> {
  const [first, ...others] = outcome.failures;
  if (outcome.answers.length > 0 || !first) return outcome;
  throw new UserError(others.length > 0 ? `${first.error} (and ${others.length} more did not answer)` : first.error);
}
