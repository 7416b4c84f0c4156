{{- if .Values.rbac.create }}
{{- $name := include "podcpu.fullname" . }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ quote $name }}
  labels:
    {{- include "podcpu.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch]
  {{- if (.Values.events).enabled }}
  - apiGroups: [""]
    resources: [events]
    verbs: [create, patch]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  {{- /* By this name, which is the DaemonSet's, the plugin tells agents that an administrator installed. */}}
  name: {{ quote $name }}
  labels:
    {{- include "podcpu.labelsWith" (list . (include "podcpu.agentSelector" . | fromYaml)) | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ quote $name }}
subjects:
  - kind: ServiceAccount
    name: {{ include "podcpu.serviceAccountName" . | quote }}
    namespace: {{ quote .Release.Namespace }}
{{- end }}
