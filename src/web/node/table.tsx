import { useRef } from 'preact/hooks';
import type { PodRow } from '../../model/api.js';
import { plural, printable } from '../../util/text.js';
import { linkTo, type Address, type Amend } from '../address.js';
import { isTrouble, worstOf } from '../../model/causes.js';
import { CauseBadge, wordsOf } from '../causes.js';
import { clock } from '../format.js';
import { Blank, PodLabel } from '../parts.js';
import { NUMBER_COLUMNS, parseSort, searchRows, sortRows, type NumberColumn, type Sort } from './columns.js';
import { Sparkline } from './sparkline.js';

function Row({ row, columns, href }: { row: PodRow; columns: NumberColumn[]; href: string }) {
  // The figures are the whole pod's, which need not look troubled when one of its containers is.
  const within = isTrouble(row.cause) && row.containers.length > 1 && worstOf(row.containers);
  return (
    <tr class={wordsOf(row.cause).tone}>
      <th scope="row">
        <a href={href}>
          <PodLabel namespace={row.namespace} pod={row.pod} />
        </a>
        {within && <small> in {printable(within.name)}</small>}
        {row.down && <small> down</small>}
        {row.endedAt !== undefined && <small> ended {clock(row.endedAt)}</small>}
      </th>
      <td class="cause">
        <CauseBadge cause={row.cause} />
      </td>
      <td class="trend">{row.sparkline && <Sparkline values={row.sparkline} />}</td>
      {columns.map(({ id, value, format }) => (
        <td key={id} class={`number ${id}${value(row) ? '' : ' muted'}`}>
          {format(value(row))}
        </td>
      ))}
    </tr>
  );
}

/** Sorts the rows, but while the pointer or the focus is among them, new data moves none from under it. */
function useSteadyOrder(rows: PodRow[], sort: Sort) {
  const body = useRef<HTMLTableSectionElement>(null);
  const last = useRef({ sort, places: new Map<string, number>() });
  const { places, sort: lastSort } = last.current;
  const ordered = sortRows(rows, sort);
  const sameSort = lastSort.column === sort.column && lastSort.reversed === sort.reversed;
  if (sameSort && body.current?.matches(':hover, :focus-within')) {
    ordered.sort((a, b) => (places.get(a.id) ?? places.size) - (places.get(b.id) ?? places.size));
  }
  last.current = { sort, places: new Map(ordered.map(({ id }, place) => [id, place])) };
  return { body, ordered };
}

interface Props {
  pods: PodRow[];
  /** What a row is called: standalone, containers stand for pods. */
  noun: string;
  address: Address;
  amend: Amend;
}

export function PodTable({ pods, noun, address, amend }: Props) {
  const sort = parseSort(address.sort);
  const search = address.search ?? '';
  const { body, ordered } = useSteadyOrder(pods, sort);
  const rows = searchRows(ordered, search);
  const columns = NUMBER_COLUMNS.filter(({ value }) => pods.some((row) => value(row) !== undefined));

  function heading(id: string, label: string, classes: string, hint?: string) {
    const sorted = sort.column === id;
    const direction = (id === 'name') === sort.reversed ? 'descending' : 'ascending';
    return (
      <th key={id} scope="col" class={classes} aria-sort={sorted ? direction : undefined}>
        <button title={hint} onClick={() => amend({ sort: sorted && !sort.reversed ? `-${id}` : id })}>
          {label}
        </button>
      </th>
    );
  }

  return (
    <section class="card pods">
      <div class="bar">
        <h2 role="status">
          {search && `${rows.length} of `}
          {plural(pods.length, noun)}
        </h2>
        <input
          type="search"
          aria-label="Search"
          placeholder="Search name or cause"
          spellcheck={false}
          value={search}
          onInput={(event) => amend({ search: event.currentTarget.value })}
        />
      </div>
      <table>
        <thead>
          <tr>
            {heading('name', 'Name', 'name')}
            {heading('cause', 'Cause', 'cause')}
            <th scope="col" class="trend">
              Usage
            </th>
            {columns.map(({ id, label, hint }) => heading(id, label, `number ${id}`, hint))}
          </tr>
        </thead>
        <tbody ref={body}>
          {rows.map((row) => (
            <Row key={row.id} row={row} columns={columns} href={linkTo(row, address)} />
          ))}
        </tbody>
      </table>
      {rows.length === 0 && <Blank title="Nothing matches">No name or cause holds “{search}”.</Blank>}
    </section>
  );
}
