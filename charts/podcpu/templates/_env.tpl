{{- define "podcpu.servesMetrics" -}}
{{- if or .Values.metrics.enabled .Values.podMonitor.enabled }}true{{ end -}}
{{- end }}

{{/* A value for one of OpenTelemetry's key=value lists. toJson keeps a large number from turning into 1e+06. */}}
{{- define "podcpu.percentEncoded" -}}
{{- ternary . (toJson .) (kindIs "string" .) | urlquery | replace "+" "%20" -}}
{{- end }}

{{- define "podcpu.pairs" -}}
{{- $pairs := list -}}
{{- range $key, $value := . -}}
{{- $pairs = append $pairs (printf "%s=%s" $key (include "podcpu.percentEncoded" $value)) -}}
{{- end -}}
{{- join "," $pairs -}}
{{- end }}

{{/* As podcpu.pairs, but $(NAME) is left for the kubelet to fill in. $$(NAME) is that text itself, as in a pod's spec. */}}
{{- define "podcpu.pairsWithReferences" -}}
{{- $pairs := include "podcpu.pairs" . | replace "%24%24%28" "%24(" -}}
{{- regexReplaceAll `%24%28([\w.-]+)%29` $pairs "$$(${1})" -}}
{{- end }}

{{/* The kubelet puts each Secret's value in place of its $(OTLP_HEADER_n), so the manifest never holds it. */}}
{{- define "podcpu.headers" -}}
{{- $pairs := list (include "podcpu.pairs" .headers) -}}
{{- range $index, $name := keys (default dict .secretHeaders) | sortAlpha -}}
{{- $prefix := include "podcpu.percentEncoded" (default "" (get $.secretHeaders $name).prefix) -}}
{{- $pairs = append $pairs (printf "%s=%s$(OTLP_HEADER_%d)" $name $prefix $index) -}}
{{- end -}}
{{- compact $pairs | join "," -}}
{{- end }}

{{/* Variables that the kubelet looks up. They come first, since $(NAME) sees only earlier ones. */}}
{{- define "podcpu.references" -}}
PODCPU_NODE_NAME:
  fieldRef: { fieldPath: spec.nodeName }
HOST_IP:
  fieldRef: { fieldPath: status.hostIP }
{{- range $index, $name := keys (default dict .Values.otlp.secretHeaders) | sortAlpha }}
{{- $header := get $.Values.otlp.secretHeaders $name }}
OTLP_HEADER_{{ $index }}:
  secretKeyRef: { name: {{ quote $header.secretName }}, key: {{ quote $header.key }} }
{{- end }}
{{- end }}

{{/* Variables with a plain value. An empty one is left out. They are not flags, since an older image refuses those. */}}
{{- define "podcpu.settings" -}}
NODE_OPTIONS: {{ quote .Values.nodeOptions }}
PODCPU_CGROUP_ROOT: /host/sys/fs/cgroup
PODCPU_METRICS_LISTEN: ":9471"
PODCPU_PROMETHEUS: {{ include "podcpu.servesMetrics" . | default "false" | quote }}
PODCPU_CLUSTER_NAME: {{ quote .Values.clusterName }}
{{- if .Values.docker.enabled }}
PODCPU_DOCKER_SOCKET: /host/docker.sock
{{- end }}
{{- with .Values.agent }}
PODCPU_SOURCE: {{ quote .source }}
PODCPU_SAMPLE_INTERVAL: {{ quote .sampleInterval }}
PODCPU_HISTORY: {{ quote .history }}
PODCPU_MAX_CONTAINERS: {{ int .maxContainers | quote }}
PODCPU_LOG_LEVEL: {{ quote .logLevel }}
{{- end }}
{{- $recorder := include "podcpu.recorder" . | fromYaml }}
{{- if $recorder.enabled }}
PODCPU_DATA_DIR: /var/lib/podcpu
PODCPU_DATA_SIZE: {{ quote $recorder.size }}
PODCPU_RETENTION: {{ quote $recorder.retention }}
{{- /* A data folder that extraEnv moves is on a volume that the chart knows nothing of. */}}
{{- if not (or $recorder.hostPath (contains `"name":"PODCPU_DATA_DIR"` (toJson .Values.extraEnv))) }}
PODCPU_DATA_EPHEMERAL: "true"
{{- end }}
{{- end }}
{{- if (.Values.events).enabled }}
PODCPU_EVENTS: "true"
{{- end }}
{{- if (.Values.logs).enabled }}
OTEL_LOGS_EXPORTER: otlp
{{- with default "" .Values.logs.endpoint | trim }}
OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: {{ regexReplaceAll `^([^?]*?)(/v1/logs)?/*(\?.*)?$` . "${1}/v1/logs${3}" | quote }}
{{- end }}
{{- end }}
PODCPU_GRAPHITE: {{ default "" (.Values.graphite).address | trim | quote }}
{{- with .Values.export }}
PODCPU_METRIC_SET: {{ ternary "small" "" (eq (toString .metricSet) "small") | quote }}
PODCPU_INCLUDE_METRICS: {{ join "," .includeMetrics | quote }}
PODCPU_EXCLUDE_METRICS: {{ join "," .excludeMetrics | quote }}
PODCPU_NAMESPACES: {{ join "," .namespaces | quote }}
PODCPU_EXCLUDE_NAMESPACES: {{ join "," .excludeNamespaces | quote }}
PODCPU_POD_LABELS: {{ join "," .podLabels | quote }}
PODCPU_POINT_ATTRIBUTES: {{ quote .pointAttributes }}
OTEL_METRIC_EXPORT_INTERVAL: {{ mul .intervalSeconds 1000 | quote }}
OTEL_RESOURCE_ATTRIBUTES: {{ include "podcpu.pairsWithReferences" .resourceAttributes | quote }}
{{- end }}
{{- with .Values.otlp }}
PODCPU_EXPORT_QUEUE: {{ quote .queueSize }}
PODCPU_MAX_REQUEST_SIZE: {{ default "" .maxRequestSize | quote }}
PODCPU_MAX_REQUEST_POINTS: {{ int .maxRequestPoints | default "" | quote }}
OTEL_EXPORTER_OTLP_ENDPOINT: {{ default "" .endpoint | trim | quote }}
OTEL_EXPORTER_OTLP_PROTOCOL: {{ quote .protocol }}
OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: {{ quote .temporality }}
OTEL_EXPORTER_OTLP_COMPRESSION: {{ quote .compression }}
OTEL_EXPORTER_OTLP_TIMEOUT: {{ mul .timeoutSeconds 1000 | quote }}
{{- /* The key for one backend is not sent to another. */}}
OTEL_EXPORTER_OTLP_{{ if and .endpoint ($.Values.logs).enabled ($.Values.logs).endpoint }}METRICS_{{ end }}HEADERS: {{ include "podcpu.headers" . | quote }}
{{- if .tls.caSecretName }}
OTEL_EXPORTER_OTLP_CERTIFICATE: /etc/podcpu/ca/ca.crt
{{- end }}
{{- if .tls.clientSecretName }}
OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: /etc/podcpu/client/tls.crt
OTEL_EXPORTER_OTLP_CLIENT_KEY: /etc/podcpu/client/tls.key
{{- end }}
{{- end }}
{{- end }}

{{/*
Server-side apply refuses a name that appears twice, so extraEnv replaces the chart's variable of that name.
$(NAME) sees only earlier variables. So those of extraEnv that a setting refers to, directly or through another, come
before the settings, and the rest after them.
*/}}
{{- define "podcpu.env" -}}
{{- $extra := dict -}}
{{- range .Values.extraEnv }}{{ $_ := set $extra .name . }}{{ end -}}
{{- $references := list -}}
{{- range $name, $source := include "podcpu.references" . | fromYaml -}}
{{- $references = append $references (get $extra $name | default (dict "name" $name "valueFrom" $source)) -}}
{{- $_ := unset $extra $name -}}
{{- end -}}
{{- $settings := list -}}
{{- range $name, $value := include "podcpu.settings" . | fromYaml -}}
{{- if and $value (not (hasKey $extra $name)) }}{{ $settings = append $settings (dict "name" $name "value" $value) }}{{ end -}}
{{- end -}}
{{- $before := list -}}
{{- $after := list -}}
{{- range reverse (default list .Values.extraEnv) -}}
{{- if not (hasKey $extra .name) -}}
{{- else if contains (printf "$(%s)" .name) (toJson (concat $before $settings)) }}{{ $before = prepend $before . -}}
{{- else }}{{ $after = prepend $after . -}}
{{- end -}}
{{- end -}}
{{- concat $references $before $settings $after | toYaml -}}
{{- end }}
