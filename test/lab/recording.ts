/** A recording is `{ version, name, plays }`: what was measured of one server or guest, and what the agent was given. */
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, brotliDecompressSync } from 'node:zlib';
import { diagnose } from '../support/diagnose.js';

const VERSION = 1;
const ENDING = '.json.br';

/** Further digits are noise, which does not compress. */
const rounded = (_, value) => (typeof value === 'number' ? Number(value.toFixed(value > 1e9 ? 0 : 4)) : value);

/** The answers themselves are left out: a replay gives them again. */
export function saveRecording(folder, { name, plays }) {
  const inputs = plays.map((play) => ({
    ...play,
    answers: play.answers.map(({ diagnosis, ...input }) => ({ id: diagnosis.id, ...input })),
  }));
  mkdirSync(folder, { recursive: true });
  const text = JSON.stringify({ version: VERSION, name, plays: inputs }, rounded);
  writeFileSync(join(folder, name + ENDING), brotliCompressSync(text));
}

export const recordingsIn = (folder) =>
  readdirSync(folder)
    .filter((file) => file.endsWith(ENDING))
    .map((file) => file.slice(0, -ENDING.length));

/** A recording, with the answers that today's diagnosis gives. */
export function replayRecording(folder, name) {
  const path = join(folder, name + ENDING);
  const recording = JSON.parse(brotliDecompressSync(readFileSync(path)).toString());
  if (recording.version !== VERSION)
    throw new Error(`${path} has version ${recording.version}, and this lab reads ${VERSION}: record it again`);
  for (const answer of recording.plays.flatMap(({ answers }) => answers)) {
    const container = answer.window.targets.find(({ target }) => target.id === answer.id);
    answer.diagnosis = diagnose(container, answer.window);
  }
  return recording;
}
