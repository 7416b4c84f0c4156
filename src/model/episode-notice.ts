/** What the agent tells others of an episode while it happens. */
import { isExitCause } from './causes.js';
import type { Episode } from './diagnosis.js';
import type { Target } from './target.js';

export interface NoticedEpisode extends Episode {
  /** The same from its beginning to its end. */
  id: string;
  target: Target;
  /** Set where the cost is of a part only: the time at which that part began. */
  costSince?: number;
  /** The agent stopped while it may have gone on. */
  interrupted?: boolean;
}

export type EpisodePhase = 'begin' | 'ongoing' | 'end';

export interface EpisodeNotice extends NoticedEpisode {
  phase: EpisodePhase;
  /** The cause and its cost. It names nothing but the container itself, so a tenant may read it. */
  summary: string;
}

/** A place that episodes go to. */
export interface EpisodeOutlet {
  /** It takes them at once. A promise tells when they would outlast a restart. */
  take(notices: readonly EpisodeNotice[]): Promise<void> | void;
}

export const isOfExits = ({ cause, looping }: Episode): boolean => isExitCause(cause) || looping === true;
