import { wordsOf } from '../causes.js';
import type { Span } from '../../model/rate.js';
import { spanText } from '../format.js';
import { useOpened } from '../place.js';
import { episodeRows, type EpisodeMark } from './episode-rows.js';
import { GUTTER } from './model.js';

const ROWS_AT_FIRST = 4;

/** Tab stops at the worst episode of a row, and the arrows reach its others. */
function step(event: KeyboardEvent & { currentTarget: HTMLElement }) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const { previousElementSibling, nextElementSibling } = event.currentTarget;
  const next = { ArrowLeft: previousElementSibling, ArrowRight: nextElementSibling }[event.key];
  if (next instanceof HTMLElement) next.focus();
}

interface Props {
  episodes: EpisodeMark[];
  place: (span: Span) => { left: string; width: string };
}

export function EpisodeBar({ episodes, place }: Props) {
  const [open, setOpen] = useOpened('episode-bar');
  const rows = episodeRows(episodes);
  return (
    <div class="episodes" style={{ marginLeft: GUTTER.left, marginRight: GUTTER.right }}>
      {rows.slice(0, open ? undefined : ROWS_AT_FIRST).map(({ worst, marks }) => {
        const { label, tone } = wordsOf(worst.cause);
        return (
          <div key={`${worst.owner} ${worst.cause}`} class={tone}>
            <p>
              <b>{label}</b> {worst.owner}
            </p>
            <div class="track">
              {marks.map((mark, index) => (
                <a
                  key={index}
                  style={place(mark)}
                  href={mark.href}
                  tabIndex={mark === worst ? 0 : -1}
                  title={[mark.owner, label, spanText(mark)].filter(Boolean).join(', ')}
                  onKeyDown={step}
                />
              ))}
            </div>
          </div>
        );
      })}
      {rows.length > ROWS_AT_FIRST && (
        <button aria-expanded={open} onClick={() => setOpen(!open)}>
          {open ? 'Show fewer' : `Show ${rows.length - ROWS_AT_FIRST} more`}
        </button>
      )}
    </div>
  );
}
