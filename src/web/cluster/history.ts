/** Follows the address, and puts the reader back where they were when they return to it. */
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { type Amend, type Place, clusterLink, formatPlace, parsePlace } from './place.js';

/** The state of a history entry that was left. */
interface Left {
  scrollY: number;
  /** Which of the page's links it was left by. */
  link?: { target: string; nth: number };
}

/** The time is left out, since that of a heat map's row follows the cursor. */
const targetOf = ({ href }: HTMLAnchorElement): string => href.replace(/\?.*/s, '');

const linksTo = (target: string): HTMLAnchorElement[] =>
  [...document.querySelectorAll('a')].filter((link) => targetOf(link) === target);

function leaveBy(link: HTMLAnchorElement): void {
  const target = targetOf(link);
  history.replaceState({ scrollY, link: { target, nth: linksTo(target).indexOf(link) } } satisfies Left, '');
}

/** `visit` counts the moves in the history. Back undoes a change of the time, but not each keystroke. */
export function usePlace(): { place: Place; visit: number; amend: Amend } {
  const [{ hash, visit }, setShown] = useState({ hash: location.hash, visit: 0 });
  useLayoutEffect(() => {
    const follow = () => setShown((last) => ({ hash: location.hash, visit: last.visit + 1 }));
    const remember = ({ target }: MouseEvent) => {
      const link = target instanceof Element && target.closest('a');
      if (link) leaveBy(link);
    };
    addEventListener('hashchange', follow);
    addEventListener('click', remember);
    return () => {
      removeEventListener('hashchange', follow);
      removeEventListener('click', remember);
    };
  }, []);
  const amend: Amend = (change) => {
    const before = parsePlace(location.hash);
    const after = { ...before, ...change };
    const movesInTime = clusterLink(after) !== clusterLink(before);
    const left: Left = { scrollY };
    if (movesInTime) history.replaceState(left, '');
    history[movesInTime ? 'pushState' : 'replaceState'](null, '', formatPlace(after));
    setShown((last) => ({ ...last, hash: location.hash }));
  };
  return { place: useMemo(() => parsePlace(hash), [hash]), visit, amend };
}

/** A new view starts at its top. An old one gets its scroll position and its focus back once it has been drawn. */
export function useReturn(visit: number, isDrawn: boolean): void {
  const returned = useRef<number>();
  useLayoutEffect(() => {
    if (visit === 0 || history.state) return;
    document.querySelector('main')?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [visit]);
  useEffect(() => {
    if (!isDrawn || returned.current === visit) return;
    returned.current = visit;
    const left = history.state as Left | null;
    if (!left) return;
    if (left.link) linksTo(left.link.target)[left.link.nth]?.focus({ preventScroll: true });
    scrollTo(0, left.scrollY);
  }, [visit, isDrawn]);
}
