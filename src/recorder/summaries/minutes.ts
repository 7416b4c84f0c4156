import type { Span } from '../../model/rate.js';
import type { Block } from '../format/blocks.js';
import { unlessMalformed } from '../format/bytes.js';
import type { Description } from '../format/descriptions.js';
import { type NodeMinute, type TargetMinute, decodeMinute } from '../format/minutes.js';
import type { HistoryView } from '../history.js';
import type { Wanted } from '../rebuild.js';

export interface MinuteVisitor {
  /** It looks at neither usage nor sizes. */
  troublesOnly?: boolean;
  minute?(node: NodeMinute, block: Block): void;
  target(minute: TargetMinute, description: Description, block: Block): void;
}

/** Goes through the summaries that overlap a span, oldest first. It gives the span of those that there were. */
export async function visitMinutes(
  view: HistoryView,
  span: Span,
  wanted: Wanted,
  visitor: MinuteVisitor,
): Promise<Span | undefined> {
  let covered: Span | undefined;
  let keys = { of: undefined as Block['descriptions'] | undefined, size: 0, wanted: new Map<number, Description>() };
  for await (const block of view.minuteBlocks(span, wanted, visitor.troublesOnly)) {
    const { descriptions, start, end } = block;
    if (keys.of !== descriptions || keys.size !== descriptions.size) {
      const chosen = [...descriptions].filter(([, { target }]) => wanted(target));
      keys = { of: descriptions, size: descriptions.size, wanted: new Map(chosen) };
    }
    const chosen = keys.wanted;
    unlessMalformed(() => {
      const { node, targets } = decodeMinute(block.body(), start, (key) => chosen.has(key));
      covered = { start: Math.min(start, covered?.start ?? start), end: Math.max(end, covered?.end ?? end) };
      visitor.minute?.(node, block);
      for (const minute of targets) {
        const description = chosen.get(minute.key);
        if (description) visitor.target(minute, description, block);
      }
    });
    await view.pace();
  }
  return covered;
}
