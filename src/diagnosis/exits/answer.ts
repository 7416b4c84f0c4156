/** Makes one answer of a container's instances, when how they ended matters more than how they ran. */
import { type Cause, isTrouble } from '../../model/causes.js';
import type { Diagnosis } from '../../model/diagnosis.js';
import type { ContainerStory } from './stories.js';
import { rankOf } from './story.js';
import { downSentence, exitsInWords, leakSentence } from './words.js';

/** `diagnoses` are newest first. The newest tells the story, or for a probe the newest that shows what held it back. */
export function withExits(diagnoses: readonly Diagnosis[], story: ContainerStory): Diagnosis[] {
  const { cause, exits, description } = story;
  const held = diagnoses.find((one) => one.cause === cause);
  const lead = held ?? diagnoses[0];
  if (!lead) return [];
  const { summary, advice } = exitsInWords(exits, description.target);
  const others = diagnoses.flatMap((one) => [one.cause, ...one.alsoSeen]);
  const alsoSeen: Cause[] = [...new Set([...story.alsoSeen, ...others])].filter(
    (one) => one !== cause && isTrouble(one),
  );
  const episodes = [...story.episodes, ...diagnoses.flatMap((one) => one.episodes)].sort((a, b) => a.start - b.start);
  const told = held
    ? { summary: [held.summary, held.restarts ? downSentence(exits) : summary].join(' ').trim() }
    : { summary: lead.leak ? `${summary} ${leakSentence(lead.leak)}` : summary, advice: { text: advice } };
  const answer = { ...lead, ...rankOf(story), ...told, exits, alsoSeen, episodes, repeated: undefined };
  return diagnoses.map((one) =>
    one === lead
      ? answer
      : { ...one, ...rankOf(story), summary: answer.summary, advice: answer.advice, repeated: true },
  );
}
