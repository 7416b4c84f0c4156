import { useRef } from 'preact/hooks';
import { linkIfHeld, type Address, type Amend } from '../address.js';
import { granted, refused } from '../api.js';
import { Timeline } from '../chart/timeline.js';
import { Blank, ErrorNotice } from '../parts.js';
import type { NodeScreen, Screen } from '../screen.js';
import { EpisodeList, episodeMarks } from './episodes.js';
import { assignColours, stackChart } from './stack.js';
import { PodTable } from './table.js';
import { NodeVerdict } from './verdict.js';

export function NodeView({ screen, address, amend }: { screen: Screen & NodeScreen; address: Address; amend: Amend }) {
  const { status, diagnosed, top } = screen;
  const drawn = granted(screen.drawn);
  const pods = granted(top)?.pods;
  const episodes = granted(screen.episodes);
  const noun = status.mode === 'standalone' ? 'container' : 'pod';
  const colours = useRef(new Map<string, string>());
  colours.current = assignColours(drawn, colours.current);
  const chart =
    drawn && stackChart(drawn, granted(diagnosed), colours.current, (pod) => linkIfHeld(pod, address, status));
  const saidAlready = refused(diagnosed) && refused(top) && diagnosed.code === top.code;

  return (
    <>
      {refused(diagnosed) ? (
        <ErrorNotice reply={diagnosed} />
      ) : (
        <NodeVerdict node={diagnosed} pods={pods} episodes={episodes} noun={noun} address={address} />
      )}
      {chart && (
        <Timeline
          charts={[chart]}
          window={drawn.window}
          stepMs={status.stepSeconds * 1000}
          episodes={episodeMarks(episodes?.episodes ?? [], status)}
          span={address.span}
          onSpan={(span) => amend({ span })}
        />
      )}
      {episodes && episodes.total > 0 && <EpisodeList reply={episodes} status={status} />}
      {refused(top) && !saidAlready && <ErrorNotice reply={top} />}
      {pods?.length === 0 && (
        <Blank title={`No ${noun}s`}>
          The agent saw none run in this time. If it should have, <code>podcpu doctor</code> says what it cannot read.
        </Blank>
      )}
      {pods && pods.length > 0 && <PodTable pods={pods} noun={noun} address={address} amend={amend} />}
      {status.snapshot?.pod !== undefined && (
        <p class="help">This snapshot was saved for one {noun}. Of the others it holds only their usage.</p>
      )}
      {status.mode === 'sidecar' && (
        <p class="help">This agent is a sidecar. It sees its own pod, and no neighbours or host services.</p>
      )}
    </>
  );
}
