import type { Subject } from '../../advice/advice.js';
import type { Advice, Evidence } from '../../model/diagnosis.js';
import type { Doubt } from '../../model/finding.js';
import type { CauseSums } from '../../model/measurement.js';
import type { Affected, Throttling, WeighedSlice } from '../../model/slice.js';
import type { NodeWindow, TargetWindow } from '../../model/window.js';

export interface Found {
  /** Thread-seconds a second. */
  delay: number;
  throttling?: Throttling;
  doubt?: Doubt;
}

export interface Case extends Subject {
  /** All the seconds in which the cause held, and the same by doubt and quota. */
  all: CauseSums;
  parts: readonly CauseSums[];
  evidence: Evidence;
  /** `for 20s of 5m`. */
  when: string;
}

export interface Rule {
  /**
   * What its delay is. `queue` is time on a run queue, `stall` is another wait, and `none` is a cause that is looked for
   * only where no other was found.
   */
  delay: 'queue' | 'stall' | 'none';
  /** More CPU time would not help a container that stays at its quota, so there it never comes first. */
  yieldsToQuota?: boolean;
  /** Whether it held in a second or so. */
  find(slice: WeighedSlice): Found | undefined;
  /** What `summary` and `advice` need of the seconds in which it held, beyond what is measured for every cause. */
  figures?(affected: readonly Affected[], scene: { container: TargetWindow; node: NodeWindow }): Partial<CauseSums>;
  /** The cause in a sentence. The cost is put before it. */
  summary(found: Case): string;
  advice(found: Case): Advice;
}

/** For the causes that are a quota. */
export const heldBy =
  (cause: 'limit' | 'limit-bursts' | 'pod-limit'): Rule['find'] =>
  ({ hold, waits }) =>
    hold?.cause === cause ? { delay: waits.quota, throttling: hold.throttling } : undefined;
