import { UserError, messageOf } from '../util/errors.js';
import type { Observer } from './client.js';

/** Each question is a port-forward through the API server. */
const CONCURRENCY = 12;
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
  const work = async () => {
    for (const [at, item] of queue) {
      outcomes[at] = await ask(item).then(
        (answer) => ({ answer }),
        (error: unknown) => ({ failure: { name: item.name, error: messageOf(error) } }),
      );
      done++;
    }
  };
  const workers = Promise.all(Array.from({ length: CONCURRENCY }, work));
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
