/** Where the reader was in a view. It is kept with the entry in the browser's history, so that Back returns to it. */
import type { RefObject } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';

interface Place {
  top?: number;
  /** The link that was followed: which of those to its address, and how far down the screen it was. */
  link?: { href: string; fromLast: number; top: number };
  opened?: Record<string, boolean>;
}

/** Browsers ration writes to the history. */
const SCROLL_REST_MS = 200;

const placeNow = (): Place => (history.state as Place | null) ?? {};
const keep = (change: Place) => history.replaceState({ ...placeNow(), ...change }, '');
const linksTo = (href: string) =>
  [...document.querySelectorAll<HTMLAnchorElement>('main a')].filter((link) => link.href === href);

/** Whether a list has been opened in full. */
export function useOpened(name: string): [boolean, (open: boolean) => void] {
  const [open, setOpen] = useState(placeNow().opened?.[name] ?? false);
  return [
    open,
    (value) => {
      keep({ opened: { ...placeNow().opened, [name]: value } });
      setOpen(value);
    },
  ];
}

function watchPlace(): () => void {
  let timer: number | undefined;
  const listening = new AbortController();
  const onScroll = () => {
    clearTimeout(timer);
    timer = setTimeout(() => keep({ top: scrollY, link: undefined }), SCROLL_REST_MS);
  };
  const onClick = ({ target }: Event) => {
    const link = target instanceof Element ? target.closest('a') : null;
    if (!link) return;
    clearTimeout(timer);
    const fromLast = linksTo(link.href).reverse().indexOf(link);
    keep({ top: scrollY, link: { href: link.href, fromLast, top: link.getBoundingClientRect().top } });
  };
  addEventListener('scroll', onScroll, { signal: listening.signal });
  addEventListener('click', onClick, { signal: listening.signal });
  return () => {
    clearTimeout(timer);
    listening.abort();
  };
}

/** Once the view at `path` is `shown`, puts the scroll and the focus where they were, or at the top of a new one. */
export function usePlace(path: string, shown: boolean, main: RefObject<HTMLElement>): void {
  const place = useMemo(placeNow, [path]);
  const firstPath = useRef<string | undefined>(path);
  if (path !== firstPath.current) firstPath.current = undefined;
  useLayoutEffect(() => {
    // The browser would restore the scroll before the view has its data.
    history.scrollRestoration = 'manual';
    if (!shown) return undefined;
    const { top = 0, link } = place;
    const followed = link && linksTo(link.href).reverse()[link.fromLast];
    // The link that led here is gone with its view, so the keyboard starts again from the top of the new one.
    if (followed || firstPath.current === undefined) (followed ?? main.current)?.focus({ preventScroll: true });
    scrollTo(0, top);
    // Its row may have moved meanwhile.
    if (followed) scrollBy(0, followed.getBoundingClientRect().top - link.top);
    return watchPlace();
  }, [path, shown]);
}
