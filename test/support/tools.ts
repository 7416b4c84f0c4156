import { accessSync, constants } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

const toolCache = process.env.PODCPU_TOOLS ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'podcpu');

/** A program's path: among the tools that `test/e2e/prepare.sh` built or unpacked, else on the PATH. */
export function findTool(name) {
  const folders = [
    join(toolCache, 'bin'),
    join(toolCache, 'stores'),
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
  ];
  return folders
    .map((folder) => join(folder, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}
