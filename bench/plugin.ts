import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { BUNDLE } from '../test/support/agent.js';
import { timed } from './rows.js';

/** Runs a command of the built plugin, and gives its JSON with what it cost. */
export async function meteredJson(scope, words, env) {
  const meter = join(scope.folder(), 'meter.cjs');
  writeFileSync(meter, `process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));`);
  let output;
  const seconds = await timed(async () => {
    const line = ['--require', meter, BUNDLE, ...words, '-o', 'json'];
    output = await promisify(execFile)(process.execPath, line, { env, maxBuffer: 2 ** 28 });
  });
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(output.stderr.trim().split('\n').at(-1));
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  return { result: JSON.parse(output.stdout), seconds, cpuSeconds, peakMib: maxRSS / 1024 };
}
