import { MAX_CPUS } from '../../model/cpu-list.js';
import { type CpuMode, type NodeSample, busyOf } from '../../model/sample.js';
import { TICKS_PER_SECOND, keyed } from './numbers.js';

export interface ProcStat extends Pick<NodeSample, 'modes' | 'busySeconds' | 'stealSeconds' | 'blocked'> {
  running?: number;
  /** Seconds since the epoch. */
  bootTime?: number;
}

const CPU_LINE =
  /^cpu(\d*) +(\d{1,20}) (\d{1,20}) (\d{1,20}) (\d{1,20}) (\d{1,20}) (\d{1,20}) (\d{1,20}) (\d{1,20})\b/gm;

/** `/proc/stat`: `cpu0 4996 7198 4993 68954 119 0 133 0 0 0`, in ticks. Guest time is already in user and nice. */
export function parseProcStat(text: string): ProcStat | undefined {
  let all: Record<CpuMode, number> | undefined;
  const busySeconds: number[] = [];
  const stealSeconds: number[] = [];
  for (const line of text.matchAll(CPU_LINE)) {
    const field = (index: number): number => Number(line[index]) / TICKS_PER_SECOND;
    const modes = {
      user: field(2),
      nice: field(3),
      system: field(4),
      idle: field(5),
      iowait: field(6),
      irq: field(7),
      softirq: field(8),
      steal: field(9),
    };
    const cpu = Number(line[1]);
    if (line[1] === '') all = modes;
    else if (cpu < MAX_CPUS) [busySeconds[cpu], stealSeconds[cpu]] = [busyOf(modes), modes.steal];
  }
  return (
    all && {
      modes: all,
      busySeconds,
      stealSeconds,
      running: keyed(text, 'procs_running'),
      blocked: keyed(text, 'procs_blocked'),
      bootTime: keyed(text, 'btime'),
    }
  );
}

/** `/proc/loadavg`: `0.52 0.58 0.59 1/467 12345`. */
export function parseLoad(text: string): [number, number, number] | undefined {
  const match = /^(\d{1,9}\.\d+) (\d{1,9}\.\d+) (\d{1,9}\.\d+) /.exec(text);
  return match ? [Number(match[1]), Number(match[2]), Number(match[3])] : undefined;
}
