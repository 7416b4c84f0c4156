// `record-week.ts DIR PODS HOURS END`: records a busy node, and prints a pod that was throttled lately.
import { recordHours } from './fast-clock.js';
import { PODS } from './node.js';
import { busyWeek } from './week.js';

const [pods, hours, end] = process.argv.slice(3).map(Number);
const { node, eachMinute, throttled } = busyWeek(pods);
const maxBytes = (pods / PODS) * 2 ** 28;
await (await recordHours(node, process.argv[2], { hours, end, maxBytes, eachMinute, fineHours: 0 })).stop();
console.log(throttled.at(-3).name);
