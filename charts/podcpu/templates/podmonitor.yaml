{{- if .Values.podMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "podcpu.fullname" . | quote }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "podcpu.labelsWith" (list . .Values.podMonitor.labels) | nindent 4 }}
spec:
  selector:
    matchLabels:
      {{- include "podcpu.agentSelector" . | nindent 6 }}
  podMetricsEndpoints:
    - port: metrics
      path: /metrics
      {{- /* Keeps each container's own job and instance, as OTLP gives them. */}}
      honorLabels: true
      {{- range $key := list "interval" "scrapeTimeout" "relabelings" }}
      {{- with get $.Values.podMonitor $key }}
      {{- dict $key . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      metricRelabelings:
        {{- /*
        cAdvisor has metrics of these names, and its dashboards would charge every container's memory to the agent's pod.
        The regex has no group, so the default replacement is empty, which removes the label.
        */}}
        {{- range list "namespace" "pod" "container" }}
        - { sourceLabels: [__name__], regex: container_memory_.*, targetLabel: {{ . }}, action: replace }
        {{- end }}
        {{- with .Values.podMonitor.metricRelabelings }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
{{- end }}
