import { COUNTER_LIST, blank } from '../model/counters.js';
import { CPU_MODES, type NodeSample, type Sample } from '../model/sample.js';
import type { Row } from './packed-rows.js';

export interface Codec<S> {
  /** Overwrites `row`. */
  pack(sample: S, row: Row): void;
  unpack(row: Readonly<Row>): S;
}

const micros = (seconds = NaN): number => Math.round(seconds * 1e6);
export const present = (value = NaN): number | undefined => (Number.isNaN(value) ? undefined : value);
const seconds = (value = NaN): number | undefined => present(value / 1e6);
export const keyOf = (at: number): number => Math.round(at * 1000);

const BLANK_SAMPLE = blank(['at', ...COUNTER_LIST.map(({ name }) => name)]);

/** The time, then a column for each counter, in the order of `COUNTER_LIST`. */
export const SAMPLES: Codec<Sample> = {
  pack(sample, row) {
    row[0] = keyOf(sample.at);
    let column = 1;
    for (const { name, unit } of COUNTER_LIST)
      row[column++] = unit === 'seconds' ? micros(sample[name]) : (sample[name] ?? NaN);
  },
  unpack(row) {
    const sample = { ...BLANK_SAMPLE, at: (row[0] ?? NaN) / 1000, usageSeconds: NaN };
    let column = 1;
    for (const { name, unit } of COUNTER_LIST) {
      const value = row[column++] ?? NaN;
      if (!Number.isNaN(value)) sample[name] = unit === 'seconds' ? value / 1e6 : value;
    }
    return sample;
  },
};

/** A machine's row has these, then each CPU's busy time, then each CPU's steal. */
export const NODE_COLUMNS = ['at', 'pressureSeconds', 'runnable', 'load1', 'load5', 'load15', ...CPU_MODES] as const;

const FIRST_MODE = 6;
const FIRST_CPU = FIRST_MODE + CPU_MODES.length;

export const NODE_SAMPLES: Codec<NodeSample> = {
  pack: ({ at, pressureSeconds, runnable = NaN, load = [NaN, NaN, NaN], modes, busySeconds, stealSeconds }, row) => {
    row.length = 0;
    row.push(keyOf(at), micros(pressureSeconds), runnable);
    for (const average of load) row.push(Math.round(average * 100));
    for (const mode of CPU_MODES) row.push(micros(modes[mode]));
    for (const perCpu of [busySeconds, stealSeconds]) for (const value of perCpu) row.push(micros(value));
  },
  unpack: (row) => {
    const firstSteal = (FIRST_CPU + row.length) / 2;
    const modes = Object.fromEntries(CPU_MODES.map((mode, index) => [mode, seconds(row[FIRST_MODE + index])]));
    return {
      at: (row[0] ?? NaN) / 1000,
      pressureSeconds: seconds(row[1]),
      runnable: present(row[2]),
      load: Number.isNaN(row[3])
        ? undefined
        : (row.slice(3, FIRST_MODE).map((value) => value / 100) as NodeSample['load']),
      modes: modes as NodeSample['modes'],
      busySeconds: row.slice(FIRST_CPU, firstSteal).map(seconds),
      stealSeconds: row.slice(firstSteal).map(seconds),
    };
  },
};
