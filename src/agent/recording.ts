import { resolve } from 'node:path';
import type { HistoryOptions } from '../history/history.js';
import { RecentMinutes } from '../history/recent-minutes.js';
import { Recorder } from '../history/recorder.js';
import type { Check, RecorderStatus } from '../model/api.js';
import { RECORDER_OFF } from '../recorder/check.js';
import type { Sampler } from '../sampler/sampler.js';
import { currentEpoch, monotonic } from '../util/clock.js';
import type { Config } from './config.js';

/** All that the agent asks of its history, with a data folder or without. */
export interface Recording {
  history: HistoryOptions;
  /** `onWritable` is called once this agent holds the folder's lock. */
  open(onWritable: () => void): void;
  afterSweep(): void;
  check(): Check;
  status(): RecorderStatus | undefined;
  shutdown(otherWriters: Promise<unknown>): Promise<void>;
}

export function recordingOf(config: Config, sampler: Sampler): Recording {
  const { dataDir, dataEphemeral: ephemeral, dataBytes, queueDiskBytes, retentionMs, historyMs } = config;
  const { log, stepMs } = sampler.options;
  const maxBytes = dataBytes - queueDiskBytes;
  const minutes = new RecentMinutes(sampler, historyMs, log);
  const recorder = dataDir
    ? new Recorder({ dir: resolve(dataDir), maxBytes, retentionMs, series: sampler, minutes, ephemeral, log })
    : undefined;
  return {
    history: { live: sampler, minutes, stepMs, historyMs, archive: recorder?.store, retentionMs },
    open: (onWritable) => void recorder?.open(onWritable),
    afterSweep() {
      const [now, epoch] = [monotonic(), currentEpoch()];
      minutes.tick(now, epoch);
      recorder?.tick(now, epoch);
    },
    check: () => recorder?.check(Date.now()) ?? RECORDER_OFF,
    status: () => recorder?.status(),
    shutdown: async (otherWriters) => recorder?.close(monotonic(), currentEpoch(), otherWriters),
  };
}
