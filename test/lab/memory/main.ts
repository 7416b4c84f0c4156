/** Scores the causes and the memory sizes on real programs. docs/lab.md has the method. Takes scenes' names. */
import { suggestMemory } from '../../../src/advice/memory.js';
import { table } from '../../../src/terminal/table.js';
import { DAY_MS } from '../../../src/util/duration.js';
import { MIB } from '../../../src/util/quantity.js';
import { lacksCgroups } from '../../support/cgroups.js';
import { withScope } from '../../support/scope.js';
import { krr, vpa } from './methods.js';
import { killsUnder, watch } from './play.js';
import { SCENES, lacksProgram } from './scenes.js';

const SECONDS = { watch: 180, again: 150 };
const DEATHS = ['oom-kill', 'crash-loop'];

const both = (bytes) => bytes && { request: bytes, limit: bytes };

/** The tighter limit that a day of the same peaks would give. */
function afterDay({ profile: { memory, end }, limit }) {
  const day = memory && { ...memory, seconds: DAY_MS / 1000, start: end - DAY_MS };
  const now = { memoryRequest: limit, memoryLimit: limit };
  const { values } = suggestMemory({ memory: day, end, now, guaranteed: false, minHistorySeconds: 0 });
  return values && { request: values.memoryRequest, limit: values.memoryLimit };
}

/** Where a method has no figure, the scene stays as it was. */
const METHODS = {
  podcpu: ({ row: { suggested } }) =>
    suggested?.memoryRequestBytes && { request: suggested.memoryRequestBytes, limit: suggested.memoryLimitBytes },
  'podcpu, a day': afterDay,
  VPA: (play) => both(vpa(play)),
  KRR: (play) => both(krr(play)),
};

function faultsOf({ scene, diagnosis, row }, runs) {
  const killed = runs.filter((run) => run.scene === scene && run.method.startsWith('podcpu') && run.kills > 0);
  return [
    (scene.cause ? diagnosis.cause !== scene.cause : DEATHS.includes(diagnosis.cause)) && `why says ${diagnosis.cause}`,
    Boolean(scene.leaks) !== /\bleak/.test(diagnosis.summary) && `why says: ${diagnosis.summary}`,
    Boolean(scene.leaks) !== /no limit will do/.test(row.memoryReason) && `size says: ${row.memoryReason}`,
    ...(scene.leaks ? [] : killed.map(({ method }) => `killed under the limit of ${method}`)),
  ].flatMap((fault) => (fault ? `${scene.name}: ${fault}` : []));
}

function report(plays, runs) {
  const mib = (bytes) => (bytes ? Math.round(bytes / MIB) : '-');
  const cell = ({ request, limit, kills }) => `${mib(request)} / ${mib(limit)}${kills ? `, ${kills} killed` : ''}`;
  const columns = [
    { title: 'SCENE', text: ({ scene }) => scene.name },
    { title: 'LIMIT', text: ({ limit }) => String(mib(limit)) },
    { title: 'CAUSE', text: ({ diagnosis }) => diagnosis.cause },
    ...Object.keys(METHODS).map((title) => ({
      title,
      text: ({ scene }) => cell(runs.find((run) => run.scene === scene && run.method === title)),
    })),
    { title: 'REASON', text: ({ row }) => row.memoryReason },
  ];
  console.log(
    ['Each cell is the request / the limit, in MiB.', ...table(columns, plays, { output: 'wide' })].join('\n'),
  );
  for (const method of Object.keys(METHODS)) {
    const own = runs.filter((run) => run.method === method && !run.scene.leaks);
    const total = (field) => own.reduce((sum, run) => sum + (run[field] ?? 0), 0);
    console.log(
      `${method}, leaks aside: ${total('kills')} kills, ${mib(total('request'))} MiB requested, ${mib(total('limit'))} MiB of limits.`,
    );
  }
}

async function run(scope) {
  const names = process.argv.slice(2);
  const scenes = SCENES.filter(({ name }) => names.length === 0 || names.includes(name));
  const unknown = scenes.length < names.length && `has the scenes ${SCENES.map(({ name }) => name).join(', ')}`;
  const lack = unknown || (lacksCgroups() ?? scenes.map(lacksProgram).find(Boolean));
  if (lack) throw new Error(`this lab ${lack}`);

  const plays = await watch(scope, scenes, SECONDS.watch);
  const sized = plays.flatMap((play) =>
    Object.entries(METHODS).map(([method, sizeOf]) => ({
      scene: play.scene,
      method,
      ...(sizeOf(play) || both(play.limit)),
    })),
  );
  const kills = await killsUnder(scope, sized, SECONDS.again);
  const runs = sized.map((one, at) => ({ ...one, kills: kills[at] }));
  report(plays, runs);
  const faults = plays.flatMap((play) => faultsOf(play, runs));
  for (const fault of faults) console.log(fault);
  return faults.length === 0;
}

process.exitCode = await withScope(run).then(
  (passed) => (passed ? 0 : 1),
  (error) => (console.error(error.message), 2),
);
