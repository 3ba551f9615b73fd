import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

/** As in call-list.css. */
const ROW_PX = 24;
/** Browsers cap an element's height. A longer list moves more than a pixel for each pixel scrolled. */
const MAX_HEIGHT_PX = 8_000_000;
/** A browser scrolls a frame ahead of the script, so a few rows wait beyond each edge. */
const SPARE_ROWS = 5;
const REST_MS = 120;

export interface Viewport {
  scroller: RefObject<HTMLDivElement | null>;
  onScroll(): void;
  /** Of all the rows. */
  height: number;
  /** The rows in view. */
  first: number;
  count: number;
  /** The rows to draw, and where each goes. A row stays where it is, so that scrolling need not paint it again. */
  drawn: number[];
  topOf(row: number): number;
  /** Whether it has scrolled in the last moment. */
  moving: boolean;
  /** Whether the last row is in view. */
  atEnd(): boolean;
  /** Scrolls as little as brings a row into view. */
  reveal(row: number): void;
}

/** Which rows of a long list are in view, so that only those need to exist. */
export function useViewport(total: number): Viewport {
  const scroller = useRef<HTMLDivElement>(null);
  const [{ scrollTop, clientHeight }, setBox] = useState({ scrollTop: 0, clientHeight: 0 });
  const [moving, setMoving] = useState(false);
  const rest = useRef<number | undefined>(undefined);
  const measure = (): void => {
    const { scrollTop = 0, clientHeight = 0 } = scroller.current ?? {};
    setBox({ scrollTop, clientHeight });
  };
  useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    observer.observe(scroller.current as HTMLElement);
    return () => observer.disconnect();
  }, []);

  const height = Math.min(total * ROW_PX, MAX_HEIGHT_PX);
  const scale = height < MAX_HEIGHT_PX ? 1 : (total * ROW_PX - clientHeight) / (height - clientHeight);
  const position = Math.max(0, Math.min(scrollTop, height - clientHeight));
  const first = Math.floor((position * scale) / ROW_PX);
  const count = Math.min(total - first, Math.ceil(clientHeight / ROW_PX) + 1);
  const [from, to] = [Math.max(0, first - SPARE_ROWS), Math.min(total, first + count + SPARE_ROWS)];
  return {
    scroller,
    onScroll() {
      measure();
      setMoving(true);
      clearTimeout(rest.current);
      rest.current = window.setTimeout(() => setMoving(false), REST_MS);
    },
    height,
    first,
    count,
    drawn: Array.from({ length: to - from }, (_, index) => from + index),
    topOf: (row) => row * ROW_PX - position * (scale - 1),
    moving,
    atEnd() {
      const box = scroller.current;
      return !box || box.scrollHeight - box.scrollTop - box.clientHeight < ROW_PX / 2;
    },
    reveal(row) {
      const box = scroller.current;
      if (!box) return;
      const [least, most] = [(row + 1) * ROW_PX - box.clientHeight, row * ROW_PX];
      box.scrollTop = Math.min(most, Math.max(least, box.scrollTop * scale)) / scale;
      measure();
    },
  };
}
