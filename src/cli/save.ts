/** Saving a command's output under a name that the user chose. Every failure is a sentence with a fix. */
import { type Stats, accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { UserError, codeOf, messageOf } from '../util/errors.js';

const FAULTS: Partial<Record<string, string>> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'a part of its path is a file, not a folder',
  EISDIR: 'it is a folder',
  ENAMETOOLONG: 'its name is too long',
  ELOOP: 'its path has a loop of links',
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** Runs file operations on `file`, which `flag` named. */
export function writing<T>(file: string, flag: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new UserError(
      `cannot write ${file} (${FAULTS[codeOf(error) ?? ''] ?? messageOf(error)}): choose another ${flag}`,
    );
  }
}

/** What is there now, if anything. A path that cannot be written is refused here, before the agents are asked. */
export function existing(file: string, flag: string): Stats | undefined {
  return writing(file, flag, () => {
    const found = statSync(file, { throwIfNoEntry: false });
    // The slash makes a file in the folder's place an error.
    if (!found) accessSync(`${dirname(file)}/`, constants.W_OK);
    return found;
  });
}

/** The file appears whole, or not at all. */
export function saveWhole(file: string, flag: string, contents: Buffer): void {
  const partial = `${file}.${process.pid}.part`;
  writing(file, flag, () => {
    try {
      writeFileSync(partial, contents, { flag: 'wx' });
      renameSync(partial, file);
    } finally {
      rmSync(partial, { force: true });
    }
  });
}
