import { constants, open } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { FormatError } from '../recorder/format/bytes.js';
import { MAX_SNAPSHOT_BYTES, readSnapshot } from '../recorder/format/snapshot.js';
import { UserError, codeOf, messageOf } from '../util/errors.js';
import type { ApiContext } from './route.js';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of that path is no folder',
  EACCES: 'you may not read it',
};

/** Reads no further than the limit, also from a pipe. */
async function bytesOf(path: string): Promise<Buffer> {
  const pieces: Buffer[] = [];
  const file = await open(path, constants.O_RDONLY);
  for await (const piece of file.createReadStream({ end: MAX_SNAPSHOT_BYTES })) pieces.push(piece as Buffer);
  const bytes = Buffer.concat(pieces);
  if (bytes.length > MAX_SNAPSHOT_BYTES) throw new FormatError(`it is over ${MAX_SNAPSHOT_BYTES / 2 ** 20} MiB`);
  try {
    return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: MAX_SNAPSHOT_BYTES }) : bytes;
  } catch {
    throw new FormatError(`it is gzipped, and is damaged or unpacks to over ${MAX_SNAPSHOT_BYTES / 2 ** 20} MiB`);
  }
}

/** What stands in for the agent that saved these bytes. */
export function contextOf(bytes: Buffer): ApiContext {
  const { head, archive } = readSnapshot(bytes);
  const { status: saved, ...snapshot } = head;
  const now = snapshot.window.end;
  const status = { ...saved, now, snapshot };
  const history = {
    archive,
    stepMs: saved.stepSeconds * 1000,
    historyMs: saved.historySeconds * 1000,
    clock: () => ({ now, epoch: 0 }),
  };
  const { node, mode, source } = status;
  return { history, node, mode, source, snapshot, status: () => status };
}

export async function openSnapshot(path: string): Promise<ApiContext> {
  try {
    return contextOf(await bytesOf(path));
  } catch (error) {
    const code = codeOf(error);
    if (!(error instanceof FormatError) && !code) throw error;
    throw new UserError(`cannot read ${path} as a snapshot: ${REASONS[code ?? ''] ?? messageOf(error)}`);
  }
}
