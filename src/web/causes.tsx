import { CAUSE_WORDS, type Cause, type Tone } from '../model/causes.js';
import { printable } from '../util/text.js';

/** An agent of a later release may know a cause that has no words here. */
export const wordsOf = (cause: Cause): { label: string; headline: string; tone: Tone } =>
  Object.hasOwn(CAUSE_WORDS, cause)
    ? CAUSE_WORDS[cause]
    : { label: printable(cause), headline: printable(cause), tone: 'bad' };

export function CauseBadge({ cause }: { cause: Cause }) {
  const { label, headline, tone } = wordsOf(cause);
  return (
    <span class={`badge ${tone}`} title={headline}>
      {label}
    </span>
  );
}
