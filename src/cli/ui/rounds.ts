/** Keeps open pages gentle with a cluster: they share their questions, which take turns and rest in between. */
import type { ClusterReply } from '../../model/cluster-page.js';
import { messageOf } from '../../util/errors.js';

/** Each asks its own few dozen agents at once. */
const MAX_AT_ONCE = 2;
const MAX_KEPT = 24;
/** The rest after a round is this many times its length, so a page takes a tenth of the time of a large cluster. */
const REST = { perRound: 9, mostMs: 300_000 };

export interface Question {
  key: string;
  ask(): Promise<object>;
  /** The least time for which an answer stands. */
  restMs: number;
  /** Whether this answer stands for good. */
  isFinal(result: object): boolean;
}

interface Round {
  /** Of the pages that wait for it. One that nobody waits for is never begun. */
  signals: AbortSignal[];
  reply: Promise<ClusterReply<object>>;
  /** Set when it has ended. */
  staleAt?: number;
}

export class Rounds {
  private readonly rounds = new Map<string, Round>();
  private readonly waiting: (() => void)[] = [];
  private running = 0;

  constructor(private readonly now = () => performance.now()) {}

  /** With `anew`, an answer that still stands is not enough, though one that is on its way is. */
  async answer(question: Question, signal: AbortSignal, anew = false): Promise<ClusterReply<object>> {
    const known = this.rounds.get(question.key);
    const stands = known && (known.staleAt === undefined || (!anew && known.staleAt > this.now()));
    const round = stands ? known : this.begin(question);
    if (round.staleAt === undefined) round.signals.push(signal);
    const reply = await round.reply;
    const left = (round.staleAt ?? 0) - this.now();
    return { ...reply, refreshInMs: left === Infinity ? undefined : Math.max(0, Math.ceil(left)) };
  }

  private begin(question: Question): Round {
    const round: Round = { signals: [], reply: this.inTurn(() => this.run(question, round)) };
    this.rounds.delete(question.key);
    this.rounds.set(question.key, round);
    for (const [key, { staleAt }] of this.rounds)
      if (this.rounds.size > MAX_KEPT && staleAt !== undefined) this.rounds.delete(key);
    return round;
  }

  private async run(question: Question, round: Round): Promise<ClusterReply<object>> {
    const [began, takenAt] = [this.now(), Date.now()];
    if (round.signals.every(({ aborted }) => aborted)) {
      round.staleAt = began;
      return { error: 'the page no longer waits for this', takenAt };
    }
    const reply: ClusterReply<object> = await question.ask().then(
      (result) => ({ result, takenAt }),
      (error: unknown) => ({ error: messageOf(error), takenAt }),
    );
    const restMs = Math.max(question.restMs, Math.min(REST.mostMs, (this.now() - began) * REST.perRound));
    round.staleAt = reply.result && question.isFinal(reply.result) ? Infinity : this.now() + restMs;
    return reply;
  }

  private async inTurn<T>(work: () => Promise<T>): Promise<T> {
    await new Promise<void>((resolve) => {
      if (this.running++ < MAX_AT_ONCE) resolve();
      else this.waiting.push(resolve);
    });
    try {
      return await work();
    } finally {
      this.running--;
      this.waiting.shift()?.();
    }
  }
}
