import { setFlagsFromString } from 'node:v8';

/**
 * V8 sizes its heap for speed on a machine of its own: left alone, the agent grows past 100 MiB for about 10 MiB of
 * live data. These are read at each collection, so unlike the size flags they can be set after the start, and
 * they hold however the agent is run. The first keeps the young generation at its first size. The second collects
 * the old one when it has grown by half. The last spares waking threads to share so little work.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=50');
  setFlagsFromString('--no-parallel-scavenge');
}

/**
 * V8 optimizes whatever runs a few hundred times, as the code of one query does. On a saturated node, compiling that
 * takes as long as the query itself. With these, only what runs at every tick, or for long, is optimized. Up to V8 11,
 * in Node 20, the threshold is in bytes of bytecode.
 */
export function optimizeLate(): void {
  if (parseInt(process.versions.v8) < 12) return setFlagsFromString('--interrupt-budget=700000');
  setFlagsFromString('--invocation-count-for-maglev=3000');
  setFlagsFromString('--invocation-count-for-turbofan=60000');
}
