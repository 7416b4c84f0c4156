import { needsOf } from '../advice/needs.js';
import { ProfileBuilder } from '../advice/profile.js';
import { memoryOfExit } from '../diagnosis/exits/sizing.js';
import type { History } from '../history/history.js';
import type { SizingReply } from '../model/advice.js';
import { widen } from '../model/measurement.js';
import type { Span } from '../model/rate.js';
import type { Wanted } from '../model/target.js';

export async function sizingReport(history: History, span: Span, wanted: Wanted): Promise<Omit<SizingReply, 'node'>> {
  const builder = new ProfileBuilder(span.end);
  let window: Span | undefined;
  for await (const piece of history.pieces(span, { wanted, hours: true, detail: 'needs' })) {
    widen((window ??= { start: piece.start, end: piece.end }), piece);
    for (const one of piece.targets) {
      builder.add(one.description.target, one.sums, needsOf(one, piece.node.cpuCount));
      builder.addPeaks(one.description.target, one.sums);
    }
    for (const { description, exit } of piece.exits ?? []) {
      const kill = memoryOfExit(exit);
      if (kill) builder.addKill(description.target, kill);
    }
  }
  return { window: window ?? span, profiles: builder.profiles() };
}
