import { monotonic } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import type { Log } from '../util/log.js';
import { type Pace, backgroundPacer, pacer } from '../util/pace.js';
import type { Encoder } from './backend.js';
import { type Collector, pushCursor } from './collector.js';

export interface PusherOptions {
  collector: Collector;
  encoders: Encoder[];
  intervalMs: number;
  stepMs: number;
  log: Log;
}

/** Makes an export once an interval, in turns that are too short to hold up a tick. It never waits for a backend. */
export class Pusher {
  private readonly cursor = pushCursor();
  private dueAt: number;
  private pushing?: Promise<void>;

  constructor(private readonly options: PusherOptions) {
    this.dueAt = monotonic() + options.intervalMs;
  }

  /** Exports ride on sweeps, so each has fresh samples and the agent wakes no more often for them. */
  afterSweep(): void {
    const { intervalMs, stepMs } = this.options;
    if (this.pushing || monotonic() < this.dueAt - stepMs / 2) return;
    this.dueAt = Math.max(this.dueAt + intervalMs, monotonic() + intervalMs / 2);
    this.pushing = this.push(backgroundPacer()).finally(() => (this.pushing = undefined));
  }

  async pushLast(): Promise<void> {
    await this.pushing;
    await this.push(pacer());
  }

  private async push(pace: Pace): Promise<void> {
    const { collector, encoders } = this.options;
    try {
      for (const reading of collector.readings(this.cursor)) {
        for (const encoder of encoders) this.guarded(() => encoder.add(reading));
        await pace();
      }
    } catch (error) {
      this.options.log.problem('export', 'collect', 'an export was cut short', { error: messageOf(error) });
    }
    for (const encoder of encoders) this.guarded(() => encoder.flush(() => collector.instances()));
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.options.log.problem('export', 'encode', 'cannot encode a resource', { error: messageOf(error) });
    }
  }
}
