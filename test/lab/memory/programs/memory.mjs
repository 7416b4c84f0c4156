// Usage: memory.mjs steady MIB, leak MIB_A_SECOND, or crash.
import { setTimeout as sleep } from 'node:timers/promises';

const [mode, mib] = [process.argv[2], Number(process.argv[3])];
const take = (count) => Buffer.alloc(count * 2 ** 20, 1);
const kept = [take(mode === 'steady' ? mib : 8)];

if (mode === 'crash') {
  await sleep(2000);
  throw new Error('cannot reach its database');
}
for (;;) {
  await sleep(mode === 'leak' ? 1000 / mib : 1000);
  if (mode === 'leak') kept.push(take(1));
  else JSON.parse(JSON.stringify(Array.from({ length: 500 }, (_, id) => ({ id }))));
}
