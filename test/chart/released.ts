import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(import.meta.dirname, '../..');
const COMMITS = { '0.1.0': 'e833fec', '0.2.0': 'ea57a92' };
export const RELEASES = Object.keys(COMMITS);
export const LAST_RELEASE = RELEASES.at(-1);

/** Unpacks a release's source, or only `paths` of it, from git's history into `folder`. */
export function unpackRelease(version, folder, ...paths) {
  mkdirSync(folder, { recursive: true });
  const input = execFileSync('git', ['archive', COMMITS[version], ...paths], { cwd: ROOT, maxBuffer: 2 ** 26 });
  execFileSync('tar', ['-x', '-C', folder], { input });
  return folder;
}

export function lacksHistory(version = RELEASES[0]) {
  try {
    execFileSync('git', ['cat-file', '-e', COMMITS[version]], { cwd: ROOT, stdio: 'ignore' });
    return undefined;
  } catch {
    return `needs git, and a clone that has commit ${COMMITS[version]}`;
  }
}
