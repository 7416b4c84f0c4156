{{- if .Values.prometheusRule.enabled }}
{{- $byIncident := eq (.Values.prometheusRule.alerts | default "causes") "incidents" }}
{{- $rules := .Files.Get (ternary "files/incident-alerts.yaml" "files/alerts.yaml" $byIncident) }}
{{- $spec := replace `"podcpu"` (quote .Release.Namespace) $rules | fromYaml }}
{{- $guide := .Values.prometheusRule.guideUrl | splitList "#" | first }}
{{- range $spec.groups }}
{{- range .rules }}
{{- if eq (dig "labels" "namespace" "" .) "podcpu" }}
{{- $_ := set .labels "namespace" $.Release.Namespace }}
{{- end }}
{{- with .annotations }}
{{- $_ := set . "runbook_url" (replace "docs/diagnosis.md" $guide .runbook_url) }}
{{- end }}
{{- end }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "podcpu.fullname" . | quote }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "podcpu.labelsWith" (list . .Values.prometheusRule.labels) | nindent 4 }}
spec:
  {{- toYaml $spec | nindent 2 }}
{{- end }}
