import type { Destination } from '../backend.js';
import { type OtlpSettings, shownUrl } from '../settings.js';
import { httpTransport } from './post.js';

/** An OTLP receiver, whatever is sent to it. HTTP/2 is loaded only for gRPC. */
export async function endpointOf(settings: OtlpSettings): Promise<Omit<Destination, 'format' | 'isDelta'>> {
  const { url, headers, protocol } = settings;
  const grpc = protocol === 'grpc' ? await import('./grpc.js') : undefined;
  const values = [...Object.values(headers), url.password, ...url.searchParams.values()];
  return {
    name: shownUrl(url),
    secrets: values.flatMap((value) => [value, value.replace(/^\S+ +/, '')]).filter((secret) => secret.length >= 3),
    unreachableFix:
      grpc?.PORT_FIX ??
      'Check that the endpoint is the OTLP/HTTP port (4318; 4317 needs OTEL_EXPORTER_OTLP_PROTOCOL=grpc), its certificate, and the route to it.',
    send: grpc ? grpc.grpcTransport(settings) : httpTransport(settings),
  };
}
