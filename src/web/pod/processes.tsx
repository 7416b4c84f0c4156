import { useEffect, useMemo, useState } from 'preact/hooks';
import type { ContainerProcesses, PsReply } from '../../model/api.js';
import { printable } from '../../util/text.js';
import type { PodName } from '../address.js';
import { ask, refused, type Answer } from '../api.js';
import { cores } from '../format.js';
import { Meter, ErrorNotice } from '../parts.js';

const SECONDS = 2;

interface Row {
  kind: 'process' | 'thread' | 'total';
  name: string;
  pid?: number;
  cores: number;
  waiting?: number;
}

function rowsOf(container: ContainerProcesses): Row[] {
  const rows = container.processes.flatMap(({ threads, ...process }): Row[] => {
    const threadRows = threads.map(({ name, count, ...usage }): Row => {
      return { kind: 'thread', name: count > 1 ? `${name} × ${count}` : name, ...usage };
    });
    // A lone thread would only repeat its process.
    const lone = threads.length === 1 && threads[0]?.count === 1;
    return [{ kind: 'process', ...process }, ...(lone ? [] : threadRows)];
  });
  return [
    ...rows,
    { kind: 'process', name: 'Short-lived processes', cores: container.shortLivedCores },
    { kind: 'total', name: 'The whole container', cores: container.cores },
  ];
}

function ProcessTable({ container }: { container: ContainerProcesses }) {
  return (
    <table>
      <thead>
        <tr>
          <th scope="col">Process or thread</th>
          <th scope="col" class="number pid">
            PID
          </th>
          <th scope="col" class="trend">
            Share
          </th>
          <th scope="col" class="number">
            Cores
          </th>
          <th scope="col" class="number" title="Seconds a second on a run queue, summed over threads">
            Waiting
          </th>
        </tr>
      </thead>
      <tbody>
        {rowsOf(container).map((row, index) => (
          <tr key={index} class={row.kind}>
            <th scope="row">{printable(row.name)}</th>
            <td class="number pid muted">{row.pid}</td>
            <td class="trend">{container.cores > 0 && <Meter share={row.cores / container.cores} />}</td>
            <td class="number">{cores(row.cores)}</td>
            <td class="number">{row.waiting !== undefined && `${cores(row.waiting)} s/s`}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** Reading processes makes the agent walk `/proc`, so it happens only when asked for. */
export function Processes({ pod, container }: { pod: PodName; container: string }) {
  const [answer, setAnswer] = useState<Answer<PsReply>>();
  const [reading, setReading] = useState(false);
  const leaving = useMemo(() => new AbortController(), []);
  useEffect(() => () => leaving.abort(), [leaving]);

  async function read() {
    if (reading) return;
    setReading(true);
    const unreachable = { code: 'internal', error: 'It is out of reach. Try again when the page is live.' } as const;
    setAnswer(await ask('ps', { ...pod, container, duration: `${SECONDS}s` }, leaving.signal).catch(() => unreachable));
    setReading(false);
  }

  return (
    <section class="card processes" aria-label="Processes and threads">
      <div class="bar">
        <h2>Processes and threads</h2>
        <button aria-disabled={reading} onClick={() => void read()}>
          {reading ? `Reading for ${SECONDS}s…` : answer ? 'Read again' : 'Read processes'}
        </button>
        <span class="muted">
          {answer ? `Over ${SECONDS}s, when they were read.` : 'As they run now, read only when you ask.'}
        </span>
      </div>
      {answer &&
        (refused(answer) ? (
          <ErrorNotice reply={answer} />
        ) : (
          answer.containers.map((one) => <ProcessTable key={one.name} container={one} />)
        ))}
    </section>
  );
}
