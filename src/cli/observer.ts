import type { Observer } from '../client/client.js';
import { type Failure, failureNotes } from '../client/fan-out.js';
import { note, warn } from '../terminal/output.js';
import { withProgressBar, withStatus } from '../terminal/progress.js';

/** Shows the client's remarks and progress on standard error. */
export const TERMINAL: Observer = { note, warn, working: withStatus, measuring: withProgressBar };

export const warnOfUnanswered = (failures: Failure[] = []): void => failureNotes(failures).forEach(warn);
