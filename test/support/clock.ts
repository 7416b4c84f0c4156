import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Node's flags for a process whose wall clock is ahead by `ms`, or behind if that is negative. */
export function shiftedClock(scope, ms) {
  const path = join(scope.folder(), 'clock.cjs');
  writeFileSync(
    path,
    `const real = Date.now;
    Date.now = () => real() + ${Math.round(ms)};
    globalThis.Date = new Proxy(Date, { construct: (date, args) => new date(...(args.length ? args : [date.now()])) });
    Object.defineProperty(performance, 'timeOrigin', { value: performance.timeOrigin + ${Math.round(ms)} });`,
  );
  return ['--require', path];
}
