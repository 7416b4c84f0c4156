import type { EpisodeNotice, EpisodeOutlet } from '../../model/episode-notice.js';
import type { Target } from '../../model/target.js';
import type { Log } from '../../util/log.js';
import type { Destination } from '../backend.js';
import { Batcher, type RequestLimits } from '../batcher.js';
import { type Naming, identityOf } from '../identity.js';
import { logRecordOf } from '../log-record.js';
import type { Queue } from '../queue/queue.js';
import type { OtlpSettings } from '../settings.js';
import { endpointOf } from './endpoint.js';
import { LOG_ENCODINGS } from './log-encodings.js';
import { FORMAT_OF } from './protocols.js';

const NO_PIPELINE_FIX =
  'Check that the endpoint takes logs: Prometheus does not, and a Collector needs a pipeline for them. Give them their own with OTEL_EXPORTER_OTLP_LOGS_ENDPOINT, or logs.endpoint in the chart.';

/** A record that arrives twice has the same `log.record.uid`, so it is better repeated than lost. */
export async function logsDestination(settings: OtlpSettings): Promise<Destination> {
  const endpoint = await endpointOf(settings);
  return {
    ...endpoint,
    format: `${FORMAT_OF[settings.protocol]} logs`,
    isDelta: false,
    async send(gzipped) {
      const outcome = await endpoint.send(gzipped);
      return outcome.status === 404 || outcome.status === 'UNIMPLEMENTED'
        ? { ...outcome, fix: NO_PIPELINE_FIX }
        : outcome;
    },
  };
}

export interface LogExporterOptions {
  protocol: OtlpSettings['protocol'];
  limits: RequestLimits;
  queue: Pick<Queue, 'push' | 'flush'>;
  naming: Naming;
  workloadOf(target: Target): string;
  log: Log;
}

/** Queues a log record for each beginning and each end of an episode. */
export class LogExporter implements EpisodeOutlet {
  private readonly encoding;
  private readonly batcher: Batcher;

  constructor(private readonly options: LogExporterOptions) {
    this.encoding = LOG_ENCODINGS[FORMAT_OF[options.protocol]];
    this.batcher = new Batcher(this.encoding.envelope, options.limits, (gzipped) => options.queue.push(gzipped));
  }

  take(notices: readonly EpisodeNotice[]): Promise<void> | undefined {
    const { naming, queue, log } = this.options;
    const news = notices.filter(({ phase }) => phase !== 'ongoing');
    if (news.length === 0) return undefined;
    for (const notice of news) {
      const { target } = notice;
      const record = logRecordOf(notice, identityOf(target, naming).resource, this.options.workloadOf(target));
      if (!this.batcher.add(this.encoding.encode(record), 1))
        log.problem(
          'export',
          'record',
          'a log record is larger than a request, and is dropped: raise --max-request-size',
        );
    }
    this.batcher.seal();
    return queue.flush();
  }
}
