/** What export needs of the sampler. */
import type { MemoryReading } from './memory.js';
import type { Extras, NodeSample, Sample } from './sample.js';
import type { Target } from './target.js';
import type { Contents } from './threads.js';

export interface Observed {
  readonly target: Target;
  readonly latest?: Sample;
  /** CPU time that belongs in a pod's counter but in none of its rates, because it is not known when it was used. */
  readonly undatedSeconds: number;
  /** Monotonic milliseconds. */
  readonly endedAt?: number;
  /** From the last sample at or before that monotonic time, oldest first. */
  samplesSince(at: number): Sample[];
  /** The cores of its busiest interval after that sample. */
  peakSince(first: Sample): number;
  extras(): Extras;
  readonly contents?: Contents;
  readonly memory: { between(from: number, to: number): MemoryReading[] };
}

export interface Observations {
  readonly stepMs: number;
  /** The targets that ended and have not aged out, oldest first, then the live ones. */
  all(): Observed[];
  readonly machine: { readonly latest?: NodeSample; samplesSince(at: number): NodeSample[] };
}
