{{/* Mistakes whose fix values.schema.json cannot put into words. */}}
{{- define "podcpu.checks" -}}
{{- if regexMatch "[:@][^/]*$" .Values.image.repository -}}
{{- fail (printf "image.repository is %q. Give it the name alone, and the rest as image.tag or image.digest." .Values.image.repository) -}}
{{- end -}}

{{- with .Values.otlp -}}
{{- if and .endpoint (not (regexMatch "^(?i)https?://[^/\\s]\\S*$" (trim .endpoint))) -}}
{{- fail "otlp.endpoint is not an HTTP URL. Give it with its scheme and port, as in http://collector.monitoring:4318. gRPC takes http:// or https:// too." -}}
{{- end -}}
{{- if and .endpoint (regexMatch "^(?i)https?://:" (trim .endpoint)) -}}
{{- fail "otlp.endpoint has no host. If it had $(HOST_IP), the shell took that: put the --set argument in single quotes." -}}
{{- end -}}
{{- if not (has .protocol (list "http/protobuf" "http/json" "grpc")) -}}
{{- fail (printf "otlp.protocol is %q. Use http/protobuf or http/json, usually on port 4318, or grpc, usually on 4317." .protocol) -}}
{{- end -}}
{{- if and .secretHeaders (not .endpoint) (not ($.Values.logs).endpoint) (not (regexMatch "OTEL_EXPORTER_OTLP_(METRICS_|LOGS_)?ENDPOINT" (toJson $.Values.extraEnv))) -}}
{{- fail "otlp.secretHeaders has a key, but there is no backend to send it to. Set otlp.endpoint." -}}
{{- end -}}
{{- $seen := dict -}}
{{- range keys (default dict .headers) (default dict .secretHeaders) -}}
{{- if hasKey $seen (lower .) -}}
{{- fail (printf "The header %q is given twice in otlp.headers and otlp.secretHeaders. Keep one." .) -}}
{{- end -}}
{{- $_ := set $seen (lower .) true -}}
{{- end -}}
{{- end -}}

{{- with .Values.logs -}}
{{- if and .endpoint (not (regexMatch "^(?i)https?://[^/:\\s]\\S*$" (trim .endpoint))) -}}
{{- fail "logs.endpoint is not an HTTP URL. Give it with its scheme and host, as in http://loki.monitoring:3100/otlp. Put $(HOST_IP) in single quotes." -}}
{{- end -}}
{{- if and .enabled (not .endpoint) (not $.Values.otlp.endpoint) (not (regexMatch "OTEL_EXPORTER_OTLP_(LOGS_)?ENDPOINT" (toJson $.Values.extraEnv))) -}}
{{- fail "logs.enabled is true, but there is no backend to send them to. Set otlp.endpoint or logs.endpoint." -}}
{{- end -}}
{{- end -}}

{{- with (.Values.graphite).address -}}
{{- if not (regexMatch `^[^/\s]+:([0-9]+|\$\(\w+\))$` (trim .)) -}}
{{- fail (printf "graphite.address is %q. Give HOST:PORT with no scheme, as in carbon.monitoring:2003." .) -}}
{{- end -}}
{{- end -}}

{{- $recorder := include "podcpu.recorder" . | fromYaml -}}
{{- if and $recorder.enabled (lt (include "podcpu.bytes" $recorder.size | int64) 1048576) -}}
{{- fail (printf "recorder.size is %q. Give at least 1Mi, with its unit, or set recorder.enabled=false." $recorder.size) -}}
{{- end -}}
{{- if and $recorder.initChown (not (include "podcpu.uid" .)) -}}
{{- fail "recorder.hostPath needs a uid to give the folder to. Set podSecurityContext.runAsUser, or make the folder yourself and set recorder.initChown=false." -}}
{{- end -}}

{{- if and (eq .Values.agent.source "docker") (not .Values.docker.enabled) -}}
{{- fail "agent.source is docker, but the socket is not mounted. Set docker.enabled=true and docker.groupId, or use the source auto." -}}
{{- end -}}
{{- if and .Values.docker.enabled (kindIs "invalid" .Values.docker.groupId) -}}
{{- fail "docker.enabled needs docker.groupId, because the agent is not root. On a node, `stat -c %g /var/run/docker.sock` prints it." -}}
{{- end -}}

{{- if and .Values.networkPolicy.enabled (include "podcpu.servesMetrics" .) (not .Values.networkPolicy.metricsFrom) -}}
{{- fail "The NetworkPolicy would block every scrape of /metrics. List the scrapers in networkPolicy.metricsFrom." -}}
{{- end -}}
{{- if and (or .Values.dashboard.enabled .Values.prometheusRule.enabled) (not .Values.export.pointAttributes) -}}
{{- fail "The dashboard and the alerts select pods by the names on each point. Set export.pointAttributes=true." -}}
{{- end -}}

{{- if and (not .Values.serviceAccount.create) (not .Values.serviceAccount.name) -}}
{{- fail "serviceAccount.create is false, so set serviceAccount.name to an account of the agent's own. It gets to list every pod, which the namespace's default account should not." -}}
{{- end -}}
{{- if and .Values.rbac.investigators (not .Values.rbac.create) -}}
{{- fail "rbac.investigators binds a Role that rbac.create=false leaves out. Set rbac.create=true, or bind a Role of your own." -}}
{{- end -}}
{{- range $key, $_ := include "podcpu.agentSelector" . | fromYaml -}}
{{- if hasKey (default dict $.Values.podLabels) $key -}}
{{- fail (printf "podLabels sets %q, by which the DaemonSet and `kubectl podcpu` find the agents. Use another key." $key) -}}
{{- end -}}
{{- end -}}
{{- end }}
