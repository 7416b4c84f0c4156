import type { Check } from '../model/api.js';
import { formatDuration } from '../util/duration.js';
import { codeOf, messageOf } from '../util/errors.js';
import { plural } from '../util/text.js';
import { FORMAT_VERSION } from './format/blocks.js';
import { nameOf } from './segments.js';
import type { Store } from './store.js';

export const RECORDER_OFF: Check = {
  name: 'recorder',
  state: 'off',
  detail: 'no data folder, so the history is in memory only',
  mend: 'Set --data-dir to look further back, and to keep the history over a restart.',
};

export const KEEP_HISTORY = 'Set recorder.hostPath in the chart to keep it across upgrades and deleted agent pods.';

const FULL = ['is on a full disk', 'Free some space there, or lower --data-size.'] as const;
const FORBIDDEN = ['may not be written', "Give the folder to the agent's user."] as const;
const NO_FOLDER = ['is not a folder', 'Give --data-dir a folder.'] as const;

const FAULTS: Record<string, readonly [what: string, fix: string]> = {
  locked: ['is in use by another agent', 'Stop that agent, or give each its own --data-dir.'],
  'no-room': ['has no room within --data-size', 'Raise --data-size.'],
  ENOSPC: FULL,
  EDQUOT: FULL,
  EROFS: ['is read-only', 'Mount a writable volume there.'],
  EACCES: FORBIDDEN,
  EPERM: FORBIDDEN,
  EEXIST: NO_FOLDER,
  ENOTDIR: NO_FOLDER,
};

const mebibytes = (bytes: number): string => (bytes / 2 ** 20).toFixed(bytes < 10 * 2 ** 20 ? 1 : 0);

/** What `doctor` says of the recorder. */
export function recorderCheck(store: Store, now: number, ephemeral = false): Check {
  const { dir, maxBytes } = store.options;
  const { segments, newer } = store.folder.listing;
  const check = (state: Check['state'], detail: string, mend?: string): Check => ({
    name: 'recorder',
    state,
    detail,
    mend,
  });
  const unrecorded = (what: string, fix: string): Check =>
    check('failing', `${dir} ${what}, so nothing is recorded; sampling and export go on`, fix);
  const ofNewer = `${plural(newer.files, 'file')} of format ${newer.version} from a newer podcpu`;
  const newerFix = `This agent reads format ${FORMAT_VERSION}. Upgrade it, or delete ${dir}/*-v${newer.version}-*.podcpu.`;

  if (store.stalledMs !== undefined)
    return unrecorded(`has not answered for ${formatDuration(store.stalledMs)}`, 'Check the disk behind it.');
  if (codeOf(store.fault) === 'no-room' && newer.files > 0) return unrecorded(`is filled by ${ofNewer}`, newerFix);
  if (store.fault !== undefined) {
    const otherwise = [
      `cannot be written (${messageOf(store.fault)})`,
      'Put --data-dir on a local disk that works.',
    ] as const;
    const [what, fix] = FAULTS[codeOf(store.fault) ?? ''] ?? otherwise;
    return unrecorded(what, fix);
  }

  const age = (oldest = now): string => formatDuration(Math.max(1000, now - oldest));
  const held =
    segments.length === 0
      ? 'nothing yet'
      : `${age(store.oldest('seconds'))} of seconds and ${age(store.summariesFrom())} of summaries`;
  const detail = `${dir} holds ${held}, in ${mebibytes(store.folder.bytes)} of ${mebibytes(maxBytes)} MiB`;
  if (newer.files > 0) return check('limited', `${detail}; it leaves alone ${ofNewer}`, newerFix);
  const [damaged, ...others] = segments.map(nameOf).filter((name) => store.damaged.has(name));
  const more = others.length > 0 ? ` and ${others.length} more` : '';
  const lost = damaged ? `; what is torn, corrupt or unreadable in ${damaged}${more} was skipped` : '';
  if (!ephemeral) return check('ok', detail + lost);
  const began = new Date(store.summariesFrom() ?? now).toISOString().replace(/\.\d+/, '');
  return check(
    'ok',
    `${detail}${lost}. The history began at ${began}, and goes with this agent's pod. ${KEEP_HISTORY}`,
  );
}
